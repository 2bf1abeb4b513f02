// A design for goals, in words.

import { alignColumns, formatBounds, formatNumber } from "../src/common/text.ts";
import { describeGrid } from "../src/frequency/gain-grid.ts";
import { formatMatrix } from "../src/linalg/matrix.ts";
import { formatTransfer } from "../src/lti/factored.ts";
import type { StateSpace } from "../src/lti/state-space.ts";
import type { Design, GoalResult } from "../src/synthesis/goals/goal.ts";
import { indent, table } from "./output.ts";

export function describeSystem(name: string, system: StateSpace): string[] {
  if (system.order === 0) return formatMatrix(system.D);
  const single = system.inputCount * system.outputCount === 1 && system.order <= 12;
  return indent((single ? `${name} = ${formatTransfer(system)}` : system.toString()).split("\n"));
}

function verdict({ value, met, active, limit }: GoalResult): string {
  if (met) return active ? "active" : "";
  return limit && value > 0 && value < Infinity
    ? `MISSED by ${formatNumber(100 * Math.abs(value / limit - 1), 3)}%`
    : "MISSED";
}

export function describeDesign(design: Design, status: string): string[] {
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
      ["Status", status],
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
