// A design, in words.

import { alignColumns, atFrequency, formatBounds, formatNumber, plural } from "../src/common/text.ts";
import { describeGrid } from "../src/frequency/gain-grid.ts";
import { formatMatrix } from "../src/linalg/matrix.ts";
import { formatTransfer } from "../src/lti/factored.ts";
import type { StateSpace } from "../src/lti/state-space.ts";
import { capitalized, OBJECTIVES, shortfall, TUNING_ENDINGS } from "../src/plot/wording.ts";
import type { Design, GoalResult } from "../src/synthesis/goals/goal.ts";
import type { Objective, TuneProgress, TuneResult, TuneStatus } from "../src/synthesis/result.ts";
import { indent, table } from "./output.ts";

function describeSystem(name: string, system: StateSpace): string[] {
  if (system.order === 0) return formatMatrix(system.D);
  const single = system.inputCount * system.outputCount === 1 && system.order <= 12;
  return indent((single ? `${name} = ${formatTransfer(system)}` : system.toString()).split("\n"));
}

const verdict = (goal: GoalResult): string => (goal.met ? (goal.active ? "active" : "") : `MISSED${shortfall(goal)}`);

function describeStatus(status: TuneStatus, local: boolean): string {
  return status === "converged"
    ? `converged${local ? " to a local optimum" : ""}`
    : `${status}: ${TUNING_ENDINGS[status]}`;
}

export function describeGoalProgress({ value, evaluations }: TuneProgress): string {
  return `Worst goal ${formatNumber(value)} (${plural(evaluations, "evaluation")})`;
}

export function describeDesign(design: Design): string[] {
  const { robustlyStable, stabilityMargin, goals, blocks, parameters, warnings, grid } = design;
  const isUncertain = Object.values(goals).some(({ worstCase }) => Object.keys(worstCase.values).length > 0);
  const optional = (value: number | null): string => (value === null ? "" : formatNumber(value));
  const rows = Object.entries(goals).map(([name, goal]) => [
    name,
    formatNumber(goal.value),
    optional(goal.guarantee),
    optional(goal.limit),
    verdict(goal),
  ]);
  const listed = (name: string): string[] => {
    const entries = Object.entries(parameters[name] ?? {});
    return entries.length > 0 && entries.length <= 4
      ? indent([entries.map(([key, value]) => `${key} = ${formatNumber(value)}`).join(", ")])
      : [];
  };
  return [
    ...table([
      ["Status", describeStatus(design.status, true)],
      (stabilityMargin !== null || isUncertain) && [
        "Robustly stable",
        robustlyStable === null ? "undecided" : robustlyStable ? "yes" : "no",
      ],
      stabilityMargin !== null && ["Stability margin", formatBounds(stabilityMargin)],
      grid !== null && ["Grid", describeGrid(grid)],
    ]),
    "",
    ...alignColumns([["goal", "worst found", "guarantee", "limit", ""], ...rows], "left"),
    ...Object.entries(blocks).flatMap(([name, system]) => [
      "",
      `Block ${name}, of order ${system.order}`,
      ...describeSystem(name, system),
      ...listed(name),
    ]),
    ...warnings.flatMap(({ message }) => ["", `Warning: ${message}`]),
  ];
}

export function describeProgress({ stable, value, starts, evaluations }: TuneProgress, objective: Objective): string {
  const state = stable
    ? `${capitalized(OBJECTIVES[objective])} ${formatNumber(value)}`
    : `Stabilising: abscissa ${formatNumber(value, 3)}`;
  return `${state} (${plural(starts, "start")}, ${plural(evaluations, "evaluation")})`;
}

export function describeResult(result: TuneResult, full: boolean): string[] {
  const { status, objective, value, controller, fullOrderValue, lowerBound, certificate } = result;
  const stable = status !== "not-stabilized";
  const cost = fullOrderValue ? ` (this structure costs ${formatNumber(100 * (value / fullOrderValue - 1), 3)}%)` : "";
  const body = describeSystem("K", controller);
  return [
    ...table([
      ["Status", describeStatus(status, !full)],
      stable &&
        objective !== "abscissa" && [
          capitalized(OBJECTIVES[objective]),
          formatNumber(value) + atFrequency(result.frequency),
        ],
      certificate !== null && ["Proved bound", `${formatNumber(certificate.bound)}, by a Lyapunov matrix (see --json)`],
      !full &&
        fullOrderValue !== null && [
          "Full order",
          formatNumber(fullOrderValue) + (value < 1e3 * fullOrderValue ? cost : ""),
        ],
      lowerBound !== null && ["Lower bound", `${formatNumber(lowerBound)} for any controller`],
      [stable || full ? "Abscissa" : "Best abscissa", formatNumber(result.abscissa)],
      !full && ["Search", `${plural(result.starts, "start")}, ${plural(result.evaluations, "evaluation")}`],
    ]),
    ...(stable ? ["", `Controller of order ${controller.order}, for u = K y`, ...body] : []),
    ...result.warnings.flatMap(({ message }) => ["", `Warning: ${message}`]),
  ];
}
