import type { Matrix } from "../linalg/matrix.ts";

/**
 * - "optimal": all three residuals are within the tolerance.
 * - "near-optimal": x is feasible to 1e-6, but the dual residual or the gap is only within 1e-3. This is usual when the
 *   optimum is not attained, or the problem has no interior.
 * - "primal-infeasible": no x meets the constraints, and `duals` and `multipliers` are a ray that shows it.
 * - "dual-infeasible": the objective is unbounded if any x is feasible, and `x` is a ray along which it falls.
 * - "stalled", "iteration-limit", "time-limit", "stopped": nothing is proved, and the result is the best iterate.
 */
export type SdpStatus =
  | "optimal"
  | "near-optimal"
  | "primal-infeasible"
  | "dual-infeasible"
  | "stalled"
  | "iteration-limit"
  | "time-limit"
  | "stopped";

/** Each is relative, and the worse of its values in the given and in the equilibrated problem. */
export interface SdpResiduals {
  /** How far x is from meeting the constraints. */
  readonly primal: number;
  /** How far the duals are from meeting theirs. */
  readonly dual: number;
  /** The difference between the two objectives. */
  readonly gap: number;
}

export interface SdpProgress {
  readonly iteration: number;
  readonly objective: number;
  readonly dualObjective: number;
  readonly residuals: SdpResiduals;
}

export interface SdpResult {
  readonly status: SdpStatus;
  /** The value at x. Infinity if the problem is infeasible, and -Infinity if it is unbounded. */
  readonly objective: number;
  /** A lower bound on the optimum, as far as the dual residual is zero. */
  readonly dualObjective: number;
  readonly x: number[];
  /** The positive semidefinite multiplier of each block. That of a diagonal block is its diagonal, as a column. */
  readonly duals: Matrix[];
  /** Those of the equalities: objective + quadratic x = Σ terms • duals + A' multipliers. */
  readonly multipliers: number[];
  /** For a certificate, `primal` or `dual` is the error of its ray, and the others are 0. */
  readonly residuals: SdpResiduals;
  readonly iterations: number;
}

export interface SdpOptions {
  /** The largest relative residual of an optimal result. 1e-7 by default. */
  tolerance?: number;
  /** Of one run; 100 by default. A run that stalls is repeated once, from a larger start. */
  maxIterations?: number;
  /** Seconds after which the best iterate is returned. No limit by default. */
  timeLimit?: number;
  /** Called at every iteration. Returning false stops the solver. */
  onProgress?: (progress: SdpProgress) => unknown;
}

export function isSolved(status: string): status is "optimal" | "near-optimal" {
  return status === "optimal" || status === "near-optimal";
}
