import manifest from "../../../package.json" with { type: "json" };
import type { RobustnessResult } from "../../analysis/result.ts";
import { analyzeRobustness, evidenceOf } from "../../analysis/robustness.ts";
import { MudeltaError } from "../../common/errors.ts";
import { runOf } from "../../common/job.ts";
import { checkOptions, text } from "../../common/options.ts";
import { describe, plural } from "../../common/text.ts";
import { isStable } from "../../frequency/analysis.ts";
import { isDelay } from "../../frequency/delay.ts";
import { formatJson } from "../../io/json.ts";
import type { Verification } from "../../io/result-file.ts";
import { isFixed } from "../../lft/block.ts";
import { type Model, nominal } from "../../lft/model.ts";
import type { Design } from "../../synthesis/goals/goal.ts";
import type { TuneResult } from "../../synthesis/result.ts";
import { isModel, isUncertainModel, namedModels } from "../family.ts";
import { aside, type Content, html, paragraph, table, verbatim } from "../html.ts";
import { figure, HINT, page } from "../page.ts";
import { isTuned, toTuned } from "../tuned.ts";
import { designReport } from "./design.ts";
import { modelReport, robustnessReport, type Standing } from "./model.ts";
import type { Part, Report, Section, Verdict } from "./parts.ts";

export type Reportable = Model | Design | TuneResult | RobustnessResult;

export interface ReportOptions {
  /** The heading, and the title of the page. */
  title?: string;
  /** A paragraph under it. */
  description?: string;
  /** The text of the study or the script, which the report then holds, so that the run can be repeated from it alone. */
  source?: string;
}

/** What the command line knows besides. */
export interface Circumstances extends ReportOptions {
  readonly command?: string;
  /** Of the file that the result was read from. */
  readonly verification?: Verification;
  readonly standing?: Standing;
  /** More of them, which follow the first. */
  readonly sections?: readonly (Section | false)[];
}

function reportOn(subject: Reportable, { standing, sections = [] }: Circumstances): Report {
  if (isTuned(subject)) return designReport(toTuned(subject, "renderReport"));
  const analysed = evidenceOf.get(subject as RobustnessResult)?.subject.model;
  const report = analysed
    ? robustnessReport(subject as RobustnessResult, analysed)
    : modelReport(namedModels(subject as Model, "renderReport", {})[0][1], standing);
  return { ...report, sections: report.sections.toSpliced(1, 0, ...sections) };
}

function withVerification(verdict: Verdict, verification: Verification | undefined): Verdict {
  if (!verification) return verdict;
  const { verified, faults, certificates } = verification;
  const evidence = certificates > 0 ? `, with ${plural(certificates, "certificate")}` : "";
  if (verified)
    return {
      ...verdict,
      reasons: [...verdict.reasons, `The file's figures were rechecked from its evidence${evidence}.`],
    };
  return {
    answer: "no",
    headline: "The result file fails its check, so nothing below can be relied on",
    reasons: faults,
  };
}

function repeatSection(subject: Reportable, { command, source }: Circumstances): Section {
  const run = runOf.get(subject);
  const { seed, ...options } = run?.options ?? {};
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const lost = !run && !isModel(subject);
  const rows = [
    [
      "Version",
      `mudelta ${run?.version ?? manifest.version}${run && run.version !== manifest.version ? `; this report by ${manifest.version}` : ""}`,
    ],
    run !== undefined && ["Seed", String(seed)],
    run !== undefined && [
      "Options",
      given.length > 0 ? given.map(([key, value]) => html`<div>${key}: ${formatJson(value)}</div>`) : "the defaults",
    ],
    command !== undefined && ["Command", html`<code>${command}</code>`],
  ];
  const { status } = subject as Design;
  return {
    heading: "To repeat the run",
    parts: [
      table(undefined, rows),
      lost && aside("The seed and the options were not recorded."),
      (status === "time-limit" || status === "stopped") &&
        aside("The run was cut short, so a repeat may end elsewhere."),
      source !== undefined && verbatim(source),
    ],
  };
}

async function render(part: Part): Promise<Content> {
  if (typeof part !== "function") return part;
  try {
    return await figure(part());
  } catch (error) {
    if (error instanceof MudeltaError) return aside(`A plot is left out here. ${error.message}`);
    throw error;
  }
}

/** The page, and the verdict that opens it. */
export async function composeReport(
  subject: Reportable,
  circumstances: Circumstances,
): Promise<{ text: string; verdict: Verdict }> {
  const report = reportOn(subject, circumstances);
  const verdict = withVerification(report.verdict, circumstances.verification);
  const { title = report.title, description } = circumstances;
  const sections = [...report.sections, repeatSection(subject, circumstances)].filter((section) => section !== false);
  const body: Content[] = [
    html`<h1>${title}</h1>\n`,
    description && paragraph(description),
    html`<section class="verdict ${verdict.answer}"><h2>${verdict.headline}</h2><ul>${verdict.reasons.map((reason) => reason && html`<li>${reason}</li>`)}</ul></section>\n`,
    HINT,
  ];
  for (const { heading, parts } of sections) {
    const contents: Content[] = [];
    for (const part of parts) contents.push(await render(part));
    body.push(html`<section>\n<h2>${heading}</h2>\n${contents}</section>\n`);
  }
  return { text: await page(title, body), verdict };
}

/** Whether the report on a model is that of its robustness analysis. */
export function needsAnalysis(subject: Reportable): subject is Model {
  if (!isModel(subject)) return false;
  const [[, model]] = namedModels(subject, "renderReport", {});
  return isUncertainModel(model) && model.uses.filter(isFixed).every(isDelay) && isStable(nominal(model));
}

/**
 * One HTML page on a model, or on a result of `tune` or `analyzeRobustness`. It works offline and prints well. A stable
 * uncertain model is analysed first.
 * @example await writeFile("report.html", await renderReport(await tune(loop, { goals })));
 */
export async function renderReport(
  subject: Model | Design | TuneResult | RobustnessResult,
  options: ReportOptions = {},
): Promise<string> {
  checkOptions("renderReport", options, { title: text, description: text, source: text });
  if (!isModel(subject) && !isTuned(subject) && !evidenceOf.has(subject as RobustnessResult))
    throw new MudeltaError(
      "invalid-argument",
      `renderReport needs a model, or the very object that tune or analyzeRobustness returned, not ${describe(subject)}.`,
    );
  return (await composeReport(needsAnalysis(subject) ? await analyzeRobustness(subject) : subject, options)).text;
}
