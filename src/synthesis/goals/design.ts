// From an inspected design to what its user is told.

import { isUncertain } from "../../lft/block.ts";
import { simplest } from "../../lft/model.ts";
import { sideBySide } from "../../lti/interconnect.ts";
import type { TuneStatus } from "../result.ts";
import type { Warning } from "../warning.ts";
import type { Demand, Problem } from "./demand.ts";
import type { Design, GoalResult } from "./goal.ts";
import { type Inspection, type Proved, withValues, worstOf } from "./inspection.ts";

/** The least decay rate of a block that has to be stable, relative to the typical frequency of the plant. */
export const BLOCK_DECAY = 1e-3;

/** The largest minimised goal, and the largest ratio of a constraint to its bound. Either is 0 if there is none. */
export function scoreOf(demands: readonly Demand[], { cases, unstable }: Inspection): { soft: number; hard: number } {
  if (unstable.length > 0) return { soft: Infinity, hard: Infinity };
  const ratios = (hard: boolean): number[] =>
    demands.flatMap(({ bound }, k) => {
      const { value } = worstOf(cases[k]);
      // The abscissa of a block has no scale, so it only counts as kept or broken.
      return (bound !== undefined) !== hard ? [] : bound === 0 ? (value < 0 ? 0 : 2) : value / (bound ?? 1);
    });
  return { soft: Math.max(0, ...ratios(false)), hard: Math.max(0, ...ratios(true)) };
}

export function isBetterDesign(demands: readonly Demand[], a: Inspection, b: Inspection): boolean {
  const [first, second] = [a, b].map((each) => scoreOf(demands, each));
  return Math.max(first.hard, second.hard) > 1 || second.soft === 0
    ? first.hard <= second.hard
    : first.soft <= second.soft;
}

export interface DesignEvidence extends Problem {
  readonly proved: Proved;
  /** The typical frequency of the plant. */
  readonly frequency: number;
  /** Of a design that was read from a file: its blocks before tuning, if they had values. */
  readonly start?: Design["blocks"];
}

/** What each design rests on, for its file. */
export const evidenceOfDesign = new WeakMap<Design, DesignEvidence>();

/** One for each goal whose worst case leaves some uncertain blocks at their nominal values. */
export function unsearchedWarnings(demands: readonly Demand[]): Warning[] {
  return demands.flatMap(({ name, kind, models }): Warning[] => {
    const left = [...models.values()]
      .flatMap(({ blocks }) => blocks.filter(isUncertain))
      .filter(({ type }) => type !== "real");
    if (kind === "hinf" || left.length === 0) return [];
    const names = [...new Set(left.map((block) => `"${block.name}"`))].join(", ");
    const message = `The goal "${name}" is searched over the real parameters only. Its value does not allow for ${names}, and may be worse with it.`;
    return [{ code: "real-blocks-only", message }];
  });
}

export const SLOW_POLE_WARNING: Warning = {
  code: "barely-stable",
  message:
    "The loop is barely stable: the goals improve as a pole slows down, as when an integral gain falls to zero. Add a goal that weighs low frequencies, or give that parameter a range.",
};

type Searched = "parameters" | "warnings" | "starts" | "evaluations";

export function finishDesign(
  evidence: DesignEvidence,
  ending: TuneStatus,
  search: Pick<Design, Searched> & Partial<Pick<Design, "grid">>,
): Design {
  const design = { ...toDesign(evidence, ending), grid: null, ...search };
  evidenceOfDesign.set(design, evidence);
  return design;
}

function toDesign(
  { loops, demands, proved, frequency }: DesignEvidence,
  ending: TuneStatus,
): Omit<Design, Searched | "grid"> {
  const { blocks, robustlyStable, stabilityMargin } = proved;
  const { soft, hard } = scoreOf(demands, proved);
  const goals = demands.map(({ name, bound, report }, k): [string, GoalResult] => {
    const { value, ...worstCase } = worstOf(proved.cases[k]);
    const guarantee = proved.guarantees[k];
    const level = bound ?? soft;
    return [
      name,
      {
        value: report(value),
        met: value < Infinity && (bound === 0 ? value < 0 : value <= (bound ?? Infinity)),
        active: bound === 0 ? value > -2 * BLOCK_DECAY * frequency : value >= 0.98 * level,
        limit: bound === undefined ? null : report(bound),
        guarantee: guarantee === null ? null : report(guarantee),
        worstCase,
      },
    ];
  });
  const closed = [...loops].map(([name, loop]) => [name, simplest(withValues(loop, blocks))] as const);
  return {
    status: hard === Infinity || soft === Infinity ? "not-stabilized" : hard > 1 ? "infeasible" : ending,
    value: demands.some(({ bound }) => bound === undefined) ? soft : hard,
    goals: Object.fromEntries(goals),
    controller: sideBySide(Object.values(blocks)),
    blocks,
    loop: closed[0][1],
    loops: Object.fromEntries(closed),
    robustlyStable,
    stabilityMargin,
  };
}
