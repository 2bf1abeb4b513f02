// The words that the report and the command share.

import type { RobustnessProgress, RobustnessStatus } from "../analysis/result.ts";
import { formatNumber } from "../common/text.ts";
import { formatTransfer } from "../lti/factored.ts";
import { hinfNorm } from "../lti/norms.ts";
import type { StateSpace } from "../lti/state-space.ts";
import type { GoalResult } from "../synthesis/goals/goal.ts";
import type { Objective, TuneStatus } from "../synthesis/result.ts";

export const OBJECTIVES: Record<Objective, string> = { hinf: "H∞ norm", h2: "H2 norm", abscissa: "abscissa" };

export const QUANTITIES: Record<RobustnessProgress["quantity"], string> = {
  stabilityMargin: "Stability margin",
  worstCaseGain: "Worst-case gain",
  robustPerformance: "Robust-performance μ",
};

export const TUNING_ENDINGS: Record<TuneStatus, string> = {
  converged: "the search came to its own end",
  "effort-limit": "the search was still improving when its effort was spent; tune again from this design to go on",
  "ill-conditioned": "the design is verified, but rounding stopped the search short of the optimum",
  "time-limit": "the time limit stopped the search, and this is its best design so far",
  stopped: "the search was interrupted, and this is its best design so far",
  "not-stabilized": "no stabilising controller was found, and this one must not be used",
  infeasible: "the limits are not met, and this stable design came closest",
};

export const ANALYSIS_ENDINGS: Record<RobustnessStatus, string> = {
  converged: "every gap between two bounds is within the tolerance",
  gap: "the bounds hold, but a gap between them could not be closed",
  "effort-limit": "the bounds hold; a time limit allows more effort, which may narrow them",
  "time-limit": "the time limit stopped the analysis; the bounds hold",
  stopped: "the analysis was interrupted; the bounds hold",
};

export const capitalized = (words: string): string => words[0].toUpperCase() + words.slice(1);

/** " by 12%", or nothing if a goal that is missed has no such ratio. */
export function shortfall({ value, limit }: GoalResult): string {
  return limit && value > 0 && value < Infinity ? ` by ${formatNumber(100 * Math.abs(value / limit - 1), 3)}%` : "";
}

/** The value of an uncertain block, on one line. */
export function describeValue(value: number | StateSpace): string {
  if (typeof value === "number") return formatNumber(value);
  if (value.inputCount * value.outputCount === 1) return formatTransfer(value);
  return `a system of order ${value.order} and norm ${formatNumber(hinfNorm(value).value, 3)}`;
}
