import type { ComplexMatrix } from "../linalg/matrix.ts";
import type { BlockValues } from "./worst-values.ts";

/** A quantity between two bounds, with the perturbation that attains one of them. */
export interface Bounds {
  readonly lower: number;
  readonly upper: number;
  /** In rad/s: where the perturbation does its harm. This and the next three are null if none was found. */
  readonly frequency: number | null;
  /** The normalised block-diagonal Δ, with the blocks in the order of `model.blocks`. It closes with a plus sign. */
  readonly delta: ComplexMatrix | null;
  /** The same in the user's units. */
  readonly values: BlockValues | null;
  /** For each block, by how many percent the result worsens if its normalised range grows by one percent. It is local. */
  readonly sensitivity: Readonly<Record<string, number>> | null;
}

/**
 * - "converged": every gap is within the tolerance.
 * - "gap": the bounds hold, but could not be brought that close. Complex blocks can leave a gap that no split closes.
 * - "effort-limit", "time-limit", "stopped": the bounds hold, and more time may narrow them.
 */
export type RobustnessStatus = "converged" | "gap" | "effort-limit" | "time-limit" | "stopped";

export interface RobustnessResult {
  readonly status: RobustnessStatus;
  /** True if that is proved for the stated ranges, false if a perturbation in them destabilises, and null if undecided. */
  readonly robustlyStable: boolean | null;
  /** The size of the smallest destabilising Δ, where 1 is the stated range. Its `delta` attains `upper`. */
  readonly stabilityMargin: Bounds;
  /** The H∞ norm from the inputs to the outputs, without perturbation. Null for a model that lacks either. */
  readonly nominalGain: number | null;
  /** The largest such norm over the stated ranges. Its `delta` attains `lower`. */
  readonly worstCaseGain: Bounds | null;
  /** If it was asked for: the peak of μ with one more full block from the outputs to the inputs. Its `delta` attains `lower`. */
  readonly robustPerformance: Bounds | null;
}

export interface RobustnessProgress {
  readonly quantity: "stabilityMargin" | "worstCaseGain" | "robustPerformance";
  readonly lower: number;
  readonly upper: number;
}
