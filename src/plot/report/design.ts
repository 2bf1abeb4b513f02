// The report on a result of tuning.

import { runOf } from "../../common/job.ts";
import { atFrequency, formatBound, plural } from "../../common/text.ts";
import { formatSystem } from "../../lti/factored.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { withoutSignals } from "../../synthesis/goals/demand.ts";
import type { Design, GoalResult } from "../../synthesis/goals/goal.ts";
import type { TuneResult } from "../../synthesis/result.ts";
import { bodePlot } from "../bode.ts";
import { convergencePlot } from "../convergence.ts";
import { cutsOf } from "../cuts.ts";
import { isUncertainModel } from "../family.ts";
import { channelName, channelsOfGoal, describeGoal, goalView } from "../goal.ts";
import { goalsOverview } from "../goals.ts";
import { aside, type Content, html, table, verbatim } from "../html.ts";
import { muPlot } from "../mu.ts";
import { polesPlot } from "../poles.ts";
import { stepPlot } from "../step.ts";
import { closedModels, type Tuned } from "../tuned.ts";
import { shortfall } from "../wording.ts";
import {
  ifRational,
  marginSection,
  type Part,
  type Report,
  type Section,
  show,
  uncertainBlocks,
  valuesTable,
} from "./parts.ts";
import { verdictOn } from "./verdict.ts";

function outcomeOf(goal: GoalResult): Content {
  if (goal.met) return `${goal.limit === null ? "minimised" : "met"}${goal.active ? ", active" : ""}`;
  return html`<strong class="no">missed${shortfall(goal)}</strong>`;
}

function goalSection(tuned: Tuned, uncertain: boolean): Section | false {
  const { demands, goals, outcomes, start, result } = tuned;
  const compared = Object.keys(result.blocks).length > 0;
  const rows = demands.map(({ name, kind, report }, k) => {
    const { value, guarantee, limit } = outcomes[name];
    const before = compared && (start || kind !== "block") ? tuned.before()[k] : undefined;
    return [
      [name, html`<div class="aside">${describeGoal(goals[name])}</div>`],
      before === undefined ? "" : before === Infinity ? "unbounded" : show(report(before)),
      show(value),
      guarantee === null ? "none" : formatBound(guarantee, "diskMargin" in goals[name] ? "lower" : "upper"),
      limit === null ? "" : `${"diskMargin" in goals[name] ? "≥" : kind === "block" ? "<" : "≤"}\u00a0${show(limit)}`,
      outcomeOf(outcomes[name]),
    ];
  });
  const notes = [
    compared &&
      (start
        ? "“Before” is with the blocks at their initial values."
        : "The blocks had no initial values, so “before” is with all of them at zero."),
    uncertain && "Values are the worst that search found, and a guarantee is proved for the whole range.",
    "An active goal is one that holds the design back.",
  ];
  return (
    rows.length > 0 && {
      heading: "Goals",
      parts: [
        table(
          ["Goal", compared && "Before", compared ? "After" : "Value", uncertain && "Guarantee", "Limit", "Verdict"],
          rows,
        ),
        aside(notes.filter(Boolean).join(" ")),
        () => goalsOverview(tuned),
      ],
    }
  );
}

/** More parameters than this are the entries of matrices, which are shown as such. */
const MAX_LISTED_PARAMETERS = 8;

export function blockParts(name: string, block: StateSpace, parameters: Readonly<Record<string, number>> = {}): Part[] {
  const { order } = block;
  const listed = Object.entries(parameters);
  return [
    html`<h3>${name}, of order ${order}</h3>\n`,
    listed.length > 0 &&
      listed.length <= MAX_LISTED_PARAMETERS &&
      table(["Parameter", ...listed.map(([key]) => key)], [["Value", ...listed.map(([, value]) => show(value, 6))]]),
    verbatim(formatSystem(block)),
    html`<details><summary>As a model file, with every digit</summary>${verbatim(JSON.stringify(block))}</details>\n`,
    order > 0 && (() => bodePlot(block, { title: `The block ${name}`, margins: false })),
  ];
}

function worstCaseSection({ loops, outcomes, result }: Tuned): Section | false {
  const blocks = uncertainBlocks(loops.values());
  const { stabilityMargin } = result as Design;
  const cases = Object.entries(outcomes).map(([name, { worstCase }]) => ({
    heading: `Worst for ${name}`,
    values: worstCase.values,
  }));
  const models = table(
    ["Goal", "Worst model"],
    Object.entries(outcomes).map(([name, { worstCase }]) => [name, worstCase.model]),
  );
  const plots = closedModels(loops, result.blocks).map(
    ([name, loop]) =>
      isUncertainModel(loop) &&
      (() => muPlot(withoutSignals(loop), name ? { title: `Structured singular value of ${name}` } : {})),
  );
  return (
    (blocks.length > 0 || loops.size > 1) && {
      heading: "Worst cases",
      parts: [
        loops.size > 1 && models,
        blocks.length > 0 && valuesTable(blocks, [...cases, { heading: "Nearest unstable case", ...stabilityMargin }]),
        ...plots,
      ],
    }
  );
}

function plotSection(tuned: Tuned): Section {
  const { goals, outcomes, loops, result } = tuned;
  const norms = Object.entries(goals).flatMap(([name, goal]) => ("norm" in goal ? [{ name, goal }] : []));
  const steps = norms.filter(
    ({ goal }, k) => norms.findIndex((other) => channelName(other.goal) === channelName(goal)) === k,
  );
  const closed = closedModels(loops, result.blocks).map(([name, loop]) => [name, withoutSignals(loop)]);
  return {
    heading: "Closed loop",
    parts: [
      ...Object.keys(goals).map((name) => () => goalView(tuned, name)),
      ...ifRational(loops.values(), "Step responses and poles are", [
        ...steps.map(({ name, goal }) => () => {
          const channels = channelsOfGoal(loops, goal, result.blocks);
          const worstCase = channels.length === 1 ? outcomes[name].worstCase.values : undefined;
          return stepPlot(Object.fromEntries(channels), { title: `Step response ${channelName(goal)}`, worstCase });
        }),
        !Object.values(goals).some((goal) => "poles" in goal) &&
          (() => polesPlot(Object.fromEntries(closed), { title: "Poles of the closed loop" })),
      ]),
    ],
  };
}

export function designReport(tuned: Tuned): Report {
  const { result, loops } = tuned;
  const uncertain = uncertainBlocks(loops.values()).length > 0;
  const blocks = Object.entries(result.blocks);
  const margins = marginSection(cutsOf(loops, result.blocks));
  const { frequency = null, lowerBound = null } = result as TuneResult;
  const facts = table(undefined, [
    ["Effort", `${plural(result.starts, "start")}, ${plural(result.evaluations, "evaluation")}`],
    frequency !== null && ["Peak", `${show(result.value)}${atFrequency(frequency, 4)}`],
    lowerBound !== null && ["Lower bound", `${formatBound(lowerBound, "lower")} for any controller`],
  ]);
  return {
    title: "Design report",
    verdict: verdictOn(tuned, uncertain, margins !== false && margins.least),
    sections: [
      goalSection(tuned, uncertain),
      blocks.length > 0 && {
        heading: "Controller",
        parts: blocks.flatMap(([name, block]) => blockParts(name, block, result.parameters[name])),
      },
      margins,
      worstCaseSection(tuned),
      plotSection(tuned),
      blocks.length > 0 && { heading: "Search", parts: [facts, runOf.has(result) && (() => convergencePlot(result))] },
    ],
  };
}
