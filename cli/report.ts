import { basename } from "node:path";
import type { RobustnessProgress, RobustnessResult } from "../src/analysis/result.ts";
import { analyzeRobustness } from "../src/analysis/robustness.ts";
import { MudeltaError } from "../src/common/errors.ts";
import { formatBounds } from "../src/common/text.ts";
import { decodeText } from "../src/io/text.ts";
import { readParsed, writeAtomically } from "../src/node/files.ts";
import { blockParts } from "../src/plot/report/design.ts";
import { marginSection } from "../src/plot/report/parts.ts";
import { composeReport, needsAnalysis, type Reportable } from "../src/plot/report/report.ts";
import { closedModels, cutsOf } from "../src/plot/tuned.ts";
import { splitFileFlags } from "./file-flags.ts";
import { toFlag } from "./flag-name.ts";
import { print } from "./output.ts";
import { readSubject, type SubjectFlags } from "./subject.ts";
import { watched } from "./watch.ts";

interface ReportFlags extends SubjectFlags {
  output: string;
  title?: string;
}

/** As a POSIX shell takes it. */
const quoted = (word: string): string => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

export async function report(path: string, flags: ReportFlags): Promise<void> {
  const { output, json, seed, timeLimit, controller, title = basename(path) } = flags;
  if (!/\.html?$/i.test(output))
    throw new MudeltaError("unsupported", `Cannot write ${output}: the name of a report must end in .html.`);
  const { loops, blocks, design, analysis, open, verification, study } = await readSubject(path, flags, true);
  const models = closedModels(loops, blocks);
  if (!design && models.length > 1)
    throw new MudeltaError(
      "invalid-file",
      `${path} has several models and no goals, so there is nothing to compare them by.`,
    );
  let subject: Reportable = design ?? analysis ?? models[0][1];
  if (!open && needsAnalysis(subject)) {
    const model = subject;
    subject = await watched<RobustnessProgress, RobustnessResult>(
      { json },
      (progress) => `Analysing: ${formatBounds(progress)}`,
      (watchers) => analyzeRobustness(model, { seed, timeLimit, ...watchers }),
    );
  }
  const control = blocks.K &&
    !design && [{ heading: "Controller", parts: blockParts("K", blocks.K) }, marginSection(cutsOf(loops, blocks))];
  const given = Object.entries({
    ...splitFileFlags(flags)[0],
    controller: controller && basename(controller),
    seed,
    timeLimit,
  });
  const words = given.flatMap(([name, value]) => (value === undefined ? [] : [toFlag(name), `${value}`]));
  const remarks = [
    study?.description,
    open && "The plant has no controller, and is taken from w to z if it has those signals.",
    flags.pade !== undefined && `Each delay is replaced by its Padé approximant of order ${flags.pade}.`,
  ];
  const { text, verdict } = await composeReport(subject, {
    title,
    description: remarks.filter(Boolean).join(" "),
    source: study && (await readParsed(path, decodeText)),
    command: ["mudelta", "report", basename(path), ...words, "-o", basename(output)].map(quoted).join(" "),
    verification,
    standing: open ? "plant" : control || study ? "closed" : undefined,
    sections: control || [],
  });
  await writeAtomically(output, text);
  print(flags, { output, verdict: verdict.headline }, () => [`${verdict.headline}.`, `Wrote ${output}`]);
  if (verdict.answer === "no" || verdict.answer === "open") process.exitCode = 1;
}
