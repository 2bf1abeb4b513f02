// What `solveBmi` asks of a method.

import type { Job, StopReason } from "../../common/job.ts";
import type { Rules } from "../../common/options.ts";
import type { Bmi, BmiStart } from "./problem.ts";

/**
 * - "converged": the point is feasible, and the method has stopped improving it. That is no proof of a local optimum.
 * - "infeasible": no feasible point was found, which does not prove that there is none.
 * - "stalled": the method could get no further, without having converged.
 * - "unbounded": the variables grew without limit as the objective fell, so it probably has no lower bound.
 * - "iteration-limit", "time-limit", "stopped": the method was cut short.
 */
export type BmiStatus = "converged" | "infeasible" | "stalled" | "unbounded" | "iteration-limit" | StopReason;

export interface BmiLimits {
  /**
   * The relative progress below which the method stops. By default 1e-6 for "convex-concave" and "spectral-bundle", and
   * 1e-5 for the others.
   */
  tolerance?: number;
  /** By default 300 for "convex-concave", 2000 for "spectral-bundle" and 200 for the others. */
  maxIterations?: number;
}

export interface BmiOutcome {
  readonly status: BmiStatus;
  /** The best feasible point, or if there was none the last one. */
  readonly x: Float64Array;
  readonly iterations: number;
}

/** A method yields each of its iterates. */
export interface BmiSolver<Options> {
  /** For the options that only this method has. */
  readonly rules: Rules<Options>;
  run(problem: Bmi, start: BmiStart, options: Options & BmiLimits): Job<Float64Array, BmiOutcome>;
}
