// Result files: the model, the result of its analysis or its tuning, and the evidence from which that result is rebuilt.

import { summarize } from "../analysis/findings.ts";
import type { RobustnessResult } from "../analysis/result.ts";
import { evidenceOf } from "../analysis/robustness.ts";
import { Subject } from "../analysis/subject.ts";
import { MudeltaError } from "../common/errors.ts";
import { runOf } from "../common/job.ts";
import { evidenceOfDesign } from "../synthesis/goals/design.ts";
import { asDesign } from "../synthesis/goals/from-plant.ts";
import type { Design } from "../synthesis/goals/goal.ts";
import { type LyapunovCertificate, modelOfResult, type TuneResult } from "../synthesis/result.ts";
import { FORMAT_VERSION, invalid, rejectLaterVersion } from "./faults.ts";
import { formatJson, parseJson } from "./json.ts";
import { readModelFields } from "./model-fields.ts";
import type { Fields } from "./model-keys.ts";
import { modelFields } from "./model-parts.ts";
import { Check } from "./result/check.ts";
import { readDesign } from "./result/read-design.ts";
import { readRun, runFields } from "./result/run.ts";
import { designClaims, designEvidence } from "./result/write-design.ts";
import { decodeText } from "./text.ts";

export interface Verification {
  readonly verified: boolean;
  /** What failed, in words. */
  readonly faults: readonly string[];
  /** How many sets of scalings and Lyapunov matrices were checked. A loop without uncertain blocks needs none. */
  readonly certificates: number;
}

/** The text of the result file for what `analyzeRobustness` or `tune` returned. */
export async function formatResult(result: RobustnessResult | Design | TuneResult): Promise<string> {
  const content = JSON.parse(formatJson({ mudelta: FORMAT_VERSION, ...fieldsOf(result) }));
  return `${JSON.stringify({ ...content, checksum: await checksumOf(content) })}\n`;
}

function fieldsOf(
  result: RobustnessResult | Design | TuneResult,
  certificate: LyapunovCertificate | null = null,
): Fields {
  const [analysis, design] = [evidenceOf.get(result as RobustnessResult), evidenceOfDesign.get(result as Design)];
  if (analysis) {
    const { subject, findings } = analysis;
    return {
      kind: "robustness",
      result,
      model: modelFields(subject.model),
      evidence: findings,
      run: runFields(result),
    };
  }
  if (design) {
    const claims = designClaims(result as Design, design.loops);
    return { kind: "design", ...claims, ...designEvidence(design, certificate), run: runFields(result) };
  }
  const tuned = result as TuneResult;
  if (!modelOfResult.has(tuned))
    throw new MudeltaError(
      "invalid-argument",
      "formatResult needs the very object that analyzeRobustness or tune returned.",
    );
  if (tuned.objective === "abscissa")
    throw new MudeltaError(
      "unsupported",
      "A result file needs a norm as the objective. Export the controller instead.",
    );
  return fieldsOf(asDesign(tuned), tuned.certificate);
}

/** Rechecks the claims in the text or the bytes of a result file. A file that is no result file is an error. */
export async function verifyResult(content: string | Uint8Array): Promise<Verification> {
  return (await openResult(content)).verification;
}

/** The result as its evidence gives it, unless the file is too damaged for that, and whether the file agrees. */
export async function openResult(
  content: string | Uint8Array,
): Promise<{ result?: RobustnessResult | Design; verification: Verification }> {
  const { checksum, ...file } = Object(parseJson(decodeText(content))) as Fields;
  rejectLaterVersion(file.mudelta);
  if (file.mudelta !== FORMAT_VERSION || (file.kind !== "robustness" && file.kind !== "design"))
    throw invalid("It is no result file. `robust -o` and `tune -o` write one.");
  const check = new Check();
  const { faults } = check;
  if (checksum !== (await checksumOf(file))) faults.push("The file was altered: its checksum does not match.");
  let result: RobustnessResult | Design | undefined;
  try {
    const run = readRun(file.run);
    result = file.kind === "design" ? readDesign(file, run?.start, check) : readAnalysis(file, check);
    if (run) runOf.set(result, run);
  } catch (error) {
    if (!(error instanceof MudeltaError)) throw error;
    faults.push(error.message);
  }
  return { result, verification: { verified: faults.length === 0, faults, certificates: check.certificates } };
}

function readAnalysis(file: Fields, check: Check): RobustnessResult {
  const subject = Subject.of(readModelFields(file.model).model, "A result");
  const findings = check.findings(subject, file.evidence);
  const result = { status: Object(file.result).status, ...summarize(subject, findings) };
  check.compare("result", file.result, result);
  evidenceOf.set(result, { subject, findings });
  return result;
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
