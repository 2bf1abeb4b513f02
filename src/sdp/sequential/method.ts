// What the three methods of Fares, Noll and Apkarian (2002) have in common.

import type { Matrix } from "../../linalg/matrix.ts";
import { withMargins } from "../model/margins.ts";
import type { Program } from "../problem.ts";
import { isSolved, type SdpResult } from "../result.ts";
import { solveProgram } from "../solve.ts";
import { metricOf, squaredResidual } from "./equations.ts";
import type { EqualityProblem } from "./problem.ts";

/** What a method works on. Its program has the margins. */
export interface Setting extends Pick<EqualityProblem, "program" | "equations" | "cost"> {
  /** See `metricOf`. */
  readonly metric: Matrix;
  /** The size of the objective, to which the penalty is relative. */
  readonly unit: number;
  /** The relative change of the objective that counts as none. */
  readonly precision: number;
  /** The squared residual that is sought. It is lowered if the terminating phase fails. */
  tolerance: number;
}

/** A point that meets the matrix inequalities, but perhaps not yet the equations. */
export interface Iterate {
  readonly x: Float64Array;
  readonly penalty: number;
  /** Whether its subproblem had a solution. */
  readonly solved: boolean;
}

/** It yields once for each SDP, and ends if it can make no more progress. */
export type Method = (setting: Setting, start: Float64Array) => Generator<Iterate, void>;

/** The penalty c starts here, and grows by this factor, as in the paper's tables. */
export const FIRST_PENALTY = 0.5;
export const PENALTY_GROWTH = 4;
export const MAX_PENALTY = 1e9;

/**
 * Whether a step takes the squared residual too high. A small penalty can leave the penalised problem unbounded, and
 * below 1 the factors of Φ Φ̃ = I stay regular.
 */
export function strays({ equations }: Setting, from: Float64Array, to: Float64Array): boolean {
  return !(squaredResidual(equations, to) <= Math.max(0.5, squaredResidual(equations, from)));
}

export function settingOf(
  { program, strict, equations, cost }: EqualityProblem,
  unit: number,
  precision: number,
): Setting {
  const metric = metricOf(equations, program.objective.length);
  return { program: withMargins(program, strict).program, equations, cost, metric, unit, precision, tolerance: 1e-6 };
}

/** The solution of a subproblem. A feasible point will do, since its merit is measured afterwards. */
export function solveStep(program: Program): SdpResult | undefined {
  const result = solveProgram(program, { maxIterations: 50 }, () => true);
  const usable = isSolved(result.status) || (!result.status.endsWith("infeasible") && result.residuals.primal <= 1e-7);
  return usable ? result : undefined;
}
