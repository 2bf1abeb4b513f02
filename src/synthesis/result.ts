// The result of tuning. Every figure in it is computed afresh from the controller that is returned.

import type { StopReason } from "../common/job.ts";
import { abscissaOf } from "../lft/criteria/abscissa.ts";
import type { Model } from "../lft/model.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { h2Norm, hinfNorm } from "../lti/norms.ts";
import { classifyPoles, type Pole } from "../lti/stability.ts";
import type { StateSpace } from "../lti/state-space.ts";
import type { Warning } from "./warning.ts";

export type Objective = "hinf" | "h2" | "abscissa";

/**
 * - "converged": the search stopped improving. For a fixed structure that is local, and a better design may exist.
 * - "effort-limit": it was still improving when the default effort was spent. Tune again from the result to go on.
 * - "ill-conditioned": full-order synthesis, or a method's subproblem, lost accuracy on the way down, or the method
 *   came to rest above a local optimum. The design is verified but may not be optimal.
 * - "time-limit", "stopped": the search was cut short, and this is its best design so far.
 * - "not-stabilized": no stabilising controller was found. For a fixed structure, this is the one of least abscissa.
 * - "infeasible": the loop is stable, but nothing was found that meets `maxGain`, `minDecay` or `gamma`.
 */
export type TuneStatus =
  "converged" | "effort-limit" | "ill-conditioned" | StopReason | "not-stabilized" | "infeasible";

export interface TuneProgress {
  /** Whether a stabilising design has been found. */
  readonly stable: boolean;
  /** The best value so far. While `stable` is false, it is the least abscissa. */
  readonly value: number;
  readonly starts: number;
  readonly evaluations: number;
}

/**
 * A proof that the objective is below `bound`. With A, B, C, D the closed loop and b the bound, P is positive definite,
 * and this is negative definite by more than its rounding:
 * - abscissa: A'P + PA − 2 b P;
 * - H2 norm: A'P + PA + C'C, where trace(B'PB) ≤ b²;
 * - H∞ norm: [A'P + PA, PB, C'; B'P, −bI, D'; C, D, −bI].
 */
export interface LyapunovCertificate {
  readonly bound: number;
  readonly P: Matrix;
}

export interface TuneResult {
  readonly status: TuneStatus;
  readonly objective: Objective;
  /** What the returned controller achieves. A norm is infinite if the loop is unstable. */
  readonly value: number;
  /** Where the H∞ norm peaks, in rad/s. Null for another objective. */
  readonly frequency: number | null;
  /** The largest real part of a pole of the loop. In discrete time, the largest log|z| / dt. */
  readonly abscissa: number;
  /** The tuned block. If there are several, it is all of them side by side, in the order of `blocks`. */
  readonly controller: StateSpace;
  /** Each tuned block by its name. The controller of a plant is named "K". */
  readonly blocks: Readonly<Record<string, StateSpace>>;
  /** The values of each block's parameters, such as `parameters.C.kp`. Empty for a full-order design. */
  readonly parameters: Readonly<Record<string, Readonly<Record<string, number>>>>;
  /** The closed loop. */
  readonly loop: StateSpace;
  /**
   * What an unrestricted controller achieves in the same loop, which shows what the structure costs.
   * Null if its synthesis did not converge, and beside a fixed structure also for more than 60 states.
   */
  readonly fullOrderValue: number | null;
  /** No controller of any order does better, by the Riccati conditions. Null unless the problem is regular. */
  readonly lowerBound: number | null;
  /**
   * From the methods that work on matrix inequalities. Null from the others, and if the loop is too ill-conditioned for
   * one to be verified.
   */
  readonly certificate: LyapunovCertificate | null;
  readonly warnings: readonly Warning[];
  /** The number of starts. */
  readonly starts: number;
  /** The number of candidates that were tried. */
  readonly evaluations: number;
}

/** The model or the plant that each result is for, which its report needs. */
export const modelOfResult = new WeakMap<TuneResult, Model>();

export interface LoopFigures extends Pick<TuneResult, "value" | "frequency" | "abscissa"> {
  readonly poles: readonly Pole[];
  readonly stable: boolean;
}

/** Measures a closed loop with the public norms. */
export function measureLoop(loop: StateSpace, objective: Objective): LoopFigures {
  const poles = classifyPoles(loop);
  const abscissa = abscissaOf(poles, loop.dt);
  const stable = poles.every((pole) => pole.side === "stable");
  const measured =
    objective === "hinf" ? hinfNorm(loop) : { value: objective === "h2" ? h2Norm(loop) : abscissa, frequency: null };
  return { ...measured, abscissa, poles, stable };
}
