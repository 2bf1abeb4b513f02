// What the solvers of constrained, semi-infinite, DC and two-stage problems share: their options, their
// results, and the best point so far.

import { callback, checkedLater, listOf, positive, type Rules } from "../../common/options.ts";
import { maxNorm } from "../../linalg/vector.ts";
import { type BoundOptions, boundRules, boundsOf } from "../feasible-set.ts";
import { capacityRules } from "../methods/settings.ts";
import { type InterruptedStatus, type Outcome, Run, type RunOptions, readStart, runRules } from "../run.ts";
import { Scale } from "./scale.ts";

export interface SolveOptions extends BoundOptions, RunOptions<ConstrainedProgress> {
  /** A point within the bounds at which every function is finite. It may break the other constraints. */
  start: ArrayLike<number>;
  /** The relative `stationarity` at which the run ends. 1e-6 by default. */
  tolerance?: number;
}

export const solveRules: Rules<SolveOptions> = {
  start: checkedLater,
  tolerance: positive,
  ...boundRules,
  ...runRules,
};
export const oracles = listOf(callback);

export interface BundleOptions extends SolveOptions {
  /** The most cuts that are kept of each function, at least 3. By default 20 more than twice the number of variables. */
  maxCuts?: number;
}

export const bundleRules: Rules<BundleOptions> = {
  ...solveRules,
  ...capacityRules,
};

export const cutsFor = ({ maxCuts }: BundleOptions, variables: number): number => maxCuts ?? 2 * variables + 20;

export interface ConstrainedProgress {
  /** The best feasible point so far or, while there is none, the one of least violation. */
  readonly x: number[];
  readonly value: number;
  /** The most by which a constraint fails at x, in its own units. 0 if none does. */
  readonly violation: number;
  /** The last residual of the optimality conditions: the length of a combination of subgradients. */
  readonly stationarity: number;
  /** Points at which the objective was evaluated. */
  readonly evaluations: number;
}

/**
 * What the stopping test showed about x. Each is a local statement, up to the tolerance.
 * - "kkt": subgradients of the objective and the active constraints cancel, with multipliers of the right sign.
 * - "critical": the two parts of a difference share a subgradient. There may still be a direction of descent.
 * - "d-stationary": there is no feasible direction of descent.
 * - "least-violation": x is infeasible, and a stationary point of the violation.
 * - "none": no test passed.
 */
export type StationarityKind = "kkt" | "critical" | "d-stationary" | "least-violation" | "none";

/**
 * "stationary": x is feasible and passed the test. "infeasible": the violation is at a local minimum above 0, which
 * proves infeasibility only if the constraints are convex. "stalled": no further progress could be made.
 * "small-decrease" and "small-step": the stopping test of a paper passed, which proves nothing.
 * "not-convex": a function that has to be convex is not.
 */
export type SolveEnding = "stationary" | "infeasible" | "stalled" | "small-decrease" | "small-step" | "not-convex";

export type ConstrainedStatus = SolveEnding | InterruptedStatus;

export interface SolveResult extends ConstrainedProgress, Outcome<SolveEnding> {
  readonly stationarityKind: StationarityKind;
}

export interface Candidate {
  readonly x: Float64Array;
  readonly value: number;
  readonly violation: number;
  /** Whether the violation is within its tolerance. */
  readonly feasible: boolean;
}

/** A method yields its state after each step, for its driver to apply the limits. */
export type Steps<State> = Generator<State | undefined, SolveEnding>;

export class Solve {
  readonly run: Run<ConstrainedProgress>;
  readonly scale: Scale;
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  best: Candidate;
  stationarity = Infinity;
  private kind: StationarityKind = "none";

  constructor(options: SolveOptions) {
    this.start = readStart(options.start);
    ({ lower: this.lower, upper: this.upper } = boundsOf(options, this.start));
    this.run = new Run(options);
    this.scale = new Scale(this.start, options.tolerance);
    this.best = { x: this.start, value: Infinity, violation: Infinity, feasible: false };
  }

  /** Keeps a point if it is the best so far. A feasible one can show the problem to be unbounded. */
  offer(point: Candidate): void {
    const { best } = this;
    if (point.value === Infinity) return;
    const isBetter = best.feasible ? point.value < best.value : point.violation < best.violation;
    if (point.feasible === best.feasible ? !isBetter : best.feasible) return;
    this.best = point;
    if (point.feasible || point.x === this.start) this.run.checkBounded(point.x, point.value);
  }

  /** Makes the point that passed a test the answer. */
  certify(point: Candidate, kind: Exclude<StationarityKind, "none">): SolveEnding {
    [this.best, this.kind] = [point, kind];
    return kind === "least-violation" ? "infeasible" : "stationary";
  }

  /** Withdraws the best point and what was shown about it, once the constraints have changed. */
  forget(): void {
    this.best = { ...this.best, violation: Infinity, feasible: false };
    this.kind = "none";
  }

  drive(steps: Steps<unknown>): SolveResult {
    const report = (): ConstrainedProgress => ({
      x: [...this.best.x],
      value: this.best.value,
      violation: this.best.violation,
      stationarity: this.stationarity,
      evaluations: this.run.evaluations,
    });
    const outcome = this.run.drive(steps, report);
    // Rounding can halt a descent along a ray long before the driver's own threshold.
    const hasRunAway =
      ["stalled", "evaluation-limit"].includes(outcome.status) &&
      this.best.feasible &&
      maxNorm(this.best.x) > 1e12 * (1 + maxNorm(this.start));
    return { ...outcome, ...(hasRunAway && { status: "unbounded" }), ...report(), stationarityKind: this.kind };
  }
}
