import { basename } from "node:path";
import type { RobustnessProgress, RobustnessResult } from "../src/analysis/result.ts";
import { analyzeRobustness } from "../src/analysis/robustness.ts";
import { MudeltaError } from "../src/common/errors.ts";
import { formatBounds } from "../src/common/text.ts";
import { decodeText } from "../src/io/text.ts";
import { readParsed, writeAtomically } from "../src/node/files.ts";
import { cutsOf } from "../src/plot/cuts.ts";
import { blockParts } from "../src/plot/report/design.ts";
import { marginSection } from "../src/plot/report/parts.ts";
import { composeReport, needsAnalysis, type Reportable } from "../src/plot/report/report.ts";
import { splitFileFlags } from "./file-flags.ts";
import { toFlag } from "./flag-name.ts";
import { print } from "./output.ts";
import { type RunFlags, studySolver } from "./solve-study.ts";
import { closedLoops, readSubject, requireOneModel, type SubjectFlags } from "./subject.ts";
import { watched } from "./watch.ts";

interface ReportFlags extends SubjectFlags, RunFlags {
  output: string;
  title?: string;
}

/** As a POSIX shell takes it. */
const quoted = (word: string): string => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

export async function report(path: string, flags: ReportFlags): Promise<void> {
  const { output, seed, timeLimit, controller, model, title = basename(path) } = flags;
  if (!/\.html?$/i.test(output))
    throw new MudeltaError("unsupported", `Cannot write ${output}: the name of a report must end in .html.`);
  const read = await readSubject(path, flags, studySolver(flags, true));
  const { loops, blocks, design, analysis, standing, verification, study, notes } = read;
  if (!design && Object.keys(read.goals ?? {}).length > 0)
    throw new MudeltaError("invalid-option", "A report judges a design as it was tuned. Leave out --model and --pade.");
  if (!design) requireOneModel(read);
  let subject: Reportable = design ?? analysis ?? closedLoops(read)[0][1];
  if (standing !== "plant" && needsAnalysis(subject)) {
    const loop = subject;
    subject = await watched<RobustnessProgress, RobustnessResult>(
      flags,
      (progress) => `Analysing: ${formatBounds(progress)}`,
      (watchers) => analyzeRobustness(loop, { seed, timeLimit, ...watchers }),
    );
  }
  const parts = design ? [] : Object.entries(blocks).flatMap(([name, block]) => blockParts(name, block));
  const given = Object.entries({
    ...splitFileFlags(flags)[0],
    controller: controller && basename(controller),
    model,
    seed,
    timeLimit,
  });
  const words = given.flatMap(([name, value]) => (value === undefined ? [] : [toFlag(name), `${value}`]));
  const { text, verdict } = await composeReport(subject, {
    title,
    description: [study?.description, ...notes].filter(Boolean).join(" "),
    source: study && (await readParsed(path, decodeText)),
    command: ["mudelta", "report", basename(path), ...words, "-o", basename(output)].map(quoted).join(" "),
    verification,
    standing,
    sections: parts.length > 0 ? [{ heading: "Controller", parts }, marginSection(cutsOf(loops, blocks))] : [],
  });
  await writeAtomically(output, text);
  const passed = verdict.answer === "plain" ? null : verdict.answer === "yes";
  print(flags, { output, verdict: verdict.headline, passed }, () => [`${verdict.headline}.`, `Wrote ${output}`]);
  if (passed === false) process.exitCode = 1;
}
