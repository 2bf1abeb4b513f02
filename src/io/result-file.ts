// Result files: the model, the result of its analysis, and the evidence from which that result can be rebuilt.

import { type Findings, summarize } from "../analysis/findings.ts";
import { certificatesOf } from "../analysis/proof/proof.ts";
import { recheck } from "../analysis/recheck.ts";
import type { RobustnessResult } from "../analysis/result.ts";
import { evidenceOf } from "../analysis/robustness.ts";
import { Subject } from "../analysis/subject.ts";
import { MudeltaError } from "../common/errors.ts";
import { runOf } from "../common/job.ts";
import { describe } from "../common/text.ts";
import { evidenceOfDesign } from "../synthesis/goals/design.ts";
import type { Design } from "../synthesis/goals/goal.ts";
import { designFields, modelFields, rebuildDesign } from "./design-file.ts";
import { readEvidence } from "./evidence.ts";
import { formatJson, parseJson } from "./json.ts";
import { readModelFields } from "./model-fields.ts";
import { readRun, runFields } from "./run.ts";
import { decodeText } from "./text.ts";

export interface Verification {
  readonly verified: boolean;
  /** What failed, in words. */
  readonly faults: readonly string[];
  /** How many sets of scalings were checked. */
  readonly certificates: number;
}

const VERSION = 1;

/** The text of the result file for a result of `analyzeRobustness`, or for a design for goals. */
export async function formatResult(result: RobustnessResult | Design): Promise<string> {
  const content = JSON.parse(formatJson({ mudelta: VERSION, ...fieldsOf(result), run: runFields(result) }));
  return `${JSON.stringify({ ...content, checksum: await checksumOf(content) })}\n`;
}

function fieldsOf(result: RobustnessResult | Design): object {
  const [analysis, design] = [evidenceOf.get(result as RobustnessResult), evidenceOfDesign.get(result as Design)];
  if (analysis)
    return {
      kind: "robustness",
      model: modelFields(analysis.subject.model),
      result,
      evidence: analysis.findings,
    };
  if (!design)
    throw new MudeltaError(
      "invalid-argument",
      "formatResult needs the very object that analyzeRobustness returned, or that tune returned for goals.",
    );
  const { loop: _, loops: __, ...summary } = result as Design;
  return { kind: "design", result: summary, ...designFields(design) };
}

/** Rechecks every claim in the text or the bytes of a result file. A file that is no result file is an error. */
export async function verifyResult(content: string | Uint8Array): Promise<Verification> {
  return (await openResult(content)).verification;
}

/** The result as its evidence gives it, unless the file is too damaged for that, and whether the file agrees. */
export async function openResult(
  content: string | Uint8Array,
): Promise<{ result?: RobustnessResult | Design; verification: Verification }> {
  const { checksum, ...file } = Object(parseJson(decodeText(content))) as Record<string, unknown>;
  if ((file.kind !== "robustness" && file.kind !== "design") || typeof file.mudelta !== "number")
    throw new MudeltaError("invalid-file", "It is no result file. `robust -o` and `tune -o` write one.");
  if (file.mudelta !== VERSION)
    throw new MudeltaError(
      "unsupported",
      `Its format version is ${file.mudelta}, and this mudelta reads version ${VERSION}.`,
    );
  const faults = checksum === (await checksumOf(file)) ? [] : ["The file was altered: its checksum does not match."];
  let certificates = 0;
  const count = (findings: Findings): void => {
    for (const finding of Object.values(findings)) certificates += finding ? certificatesOf(finding.proof).length : 0;
  };
  let result: RobustnessResult | Design | undefined;
  try {
    const derived = (file.kind === "design" ? rebuildDesign : rebuildAnalysis)(file, faults, count);
    result = derived.result;
    const run = readRun(file.run);
    if (run) runOf.set(result, run);
    faults.push(
      ...Object.entries(JSON.parse(formatJson(derived.fields)))
        .flatMap(([key, value]) => differences(value, file[key], key))
        .slice(0, 10),
    );
  } catch (error) {
    if (!(error instanceof MudeltaError)) throw error;
    faults.push(error.message);
  }
  return { result, verification: { verified: faults.length === 0, faults, certificates } };
}

function rebuildAnalysis(
  file: Record<string, unknown>,
  faults: string[],
  count: (findings: Findings) => void,
): { fields: object; result: RobustnessResult } {
  const { model } = readModelFields(file.model);
  const subject = Subject.of(model, "A result");
  const findings = readEvidence(subject, file.evidence);
  faults.push(...recheck(subject, findings));
  count(findings);
  const summary = summarize(subject, findings);
  const result = { status: Object(file.result).status, ...summary };
  evidenceOf.set(result, { subject, findings });
  return { fields: { result: summary }, result };
}

/** Where what is stated departs from what the evidence gives, by more than rounding. */
function differences(derived: unknown, stated: unknown, path: string): string[] {
  if (typeof derived === "object" && derived !== null && typeof stated === "object" && stated !== null)
    return Object.entries(derived).flatMap(([key, value]) =>
      differences(value, (stated as Record<string, unknown>)[key], `${path}.${key}`),
    );
  const floor = /\.(sensitivity|values|delta)\./.test(path) ? 1e-9 : 0;
  const close =
    typeof derived === "number" &&
    typeof stated === "number" &&
    Math.abs(derived - stated) <= 1e-7 * Math.abs(derived) + floor;
  return close || derived === stated
    ? []
    : [`${path} is ${describe(stated)}, but the evidence gives ${describe(derived)}.`];
}

/** SHA-256 of the JSON with sorted keys, so that reformatting does no harm. It shows accidents, and is no signature. */
async function checksumOf(content: object): Promise<string> {
  const sorted = JSON.stringify(content, (_, value: unknown) =>
    typeof value === "object" && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(sorted));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
