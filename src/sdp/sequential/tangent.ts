// The reduced tangent problem of Fares, Noll and Apkarian (2002, section 4), and the line search along its solution.

import {
  add,
  apply,
  applyTranspose,
  multiply,
  shiftDiagonal,
  symmetricPart,
  transpose,
  transposeTimes,
} from "../../linalg/algebra.ts";
import { symmetricFunction } from "../../linalg/hermitian.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { cholesky, solveFactored, solveUpper } from "../../linalg/solve.ts";
import { accumulate, clamp, dot, maxNorm, plus, tabulate, times } from "../../linalg/vector.ts";
import type { Program } from "../problem.ts";
import type { SdpResult } from "../result.ts";
import { curvatureOf, jacobianOf, residualOf } from "./equations.ts";
import { type Setting, solveStep, strays } from "./method.ts";
import { eliminate, restrict } from "./subspace.ts";

/** A point with the terms of the augmented Lagrangian f + λ·B + c |B|² / 2. */
export interface State {
  readonly x: Float64Array;
  readonly multipliers: Float64Array;
  readonly penalty: number;
  readonly caution: Caution;
}

/** How the model is kept from overreaching. */
interface Caution {
  /** Its least curvature, in the metric of the factors. */
  readonly damping: number;
  /** The share of the equations' curvature that it has. Convexification overstates that, and so shortens the steps. */
  readonly share: number;
}

export interface Progress {
  readonly length: number;
  /** Of the merit, and that over what its derivative promised. */
  readonly decrease: number;
  readonly ratio: number;
  /** Whether a longer step was refused for its residual alone, which calls for a larger penalty. */
  readonly strayed: boolean;
}

export const NO_PROGRESS: Progress = { length: 0, decrease: 0, ratio: 0, strayed: false };

export interface Direction {
  readonly step: Float64Array;
  /** The new estimate λ#. */
  readonly multipliers: Float64Array;
  /** The derivative along the step of the objective, and that of the residual. */
  readonly slope: number;
  readonly change: Float64Array;
}

const SUFFICIENT_DECREASE = 0.1;
const MAX_HALVINGS = 20;
/** The preference for pivots that are in no product, such as slacks. They leave the factors as the free unknowns. */
const LINEAR_PIVOT = 1e6;

/**
 * Minimises a convex model of the augmented Lagrangian under the matrix inequalities, with `rank` of the linearised
 * equations held exactly. With a rank of 0 it is a Newton step for the augmented Lagrangian. Undefined if the SDP has
 * no solution.
 */
export function tangentStep(setting: Setting, state: State, rank: number): Direction | undefined {
  const { program, equations } = setting;
  const { x, multipliers, penalty, caution } = state;
  const [residual, jacobian] = [residualOf(equations, x), jacobianOf(equations, x)];
  const normal = transposeTimes(jacobian, jacobian);
  const descent = program.quadratic ? plus(program.objective, 1, apply(program.quadratic, x)) : program.objective;
  const gradient = plus(descent, 1, applyTranspose(jacobian, plus(multipliers, penalty, residual)));
  // The term c B ∇²B is left out, as the paper advises. It vanishes at a solution.
  const nonlinear = add(curvatureOf(equations, times(caution.share, multipliers), x.length), normal, penalty);
  const hessian = program.quadratic ? add(nonlinear, program.quadratic) : nonlinear;

  const weights = tabulate(x.length, (j) => (setting.metric.get(j, j) > 0 ? 1 : LINEAR_PIVOT));
  const subspace = eliminate(jacobian, residual, weights, rank);
  const { basis } = subspace;
  const metric = multiply(rank > 0 ? setting.metric : add(setting.metric, normal), basis);
  const reducedMetric = transposeTimes(basis, metric);
  const factor = cholesky(shiftDiagonal(reducedMetric, 1e-10 * (maxNorm(reducedMetric.data) || 1)));
  if (!factor) return undefined;
  // The shortest step onto the linearised equations, about which the model is convexified.
  const along = solveFactored(factor, applyTranspose(metric, subspace.particular));
  const shortest = plus(subspace.particular, -1, apply(basis, along));

  const result = solveStep({
    ...restrict({ ...program, quadratic: undefined }, plus(x, 1, shortest), basis),
    objective: applyTranspose(basis, plus(gradient, 1, apply(hessian, shortest))),
    quadratic: convexified(transposeTimes(basis, multiply(hessian, basis)), factor, caution.damping),
  });
  if (!result) return undefined;
  const step = plus(shortest, 1, apply(basis, result.x));
  // Equation (21), after the force of the convexification has been taken out.
  const force = lessConstraints(plus(gradient, 1, apply(hessian, step)), program, result);
  accumulate(force, -1, apply(metric, solveFactored(factor, applyTranspose(basis, force))));
  return {
    step,
    multipliers: plus(multipliers, 1, subspace.multipliers(force)),
    slope: dot(descent, step),
    change: apply(jacobian, step),
  };
}

/** The Hessian with its negative eigenvalues set to zero and `damping` added to all, in the metric R'R. */
function convexified(hessian: Matrix, r: Matrix, damping: number): Matrix {
  const relative = solveUpper(r, transpose(solveUpper(r, hessian, true)), true);
  const convex = symmetricFunction(symmetricPart(relative), (value) => Math.max(value, 0) + damping);
  return symmetricPart(transposeTimes(r, multiply(convex, r)));
}

/** A gradient less those of the linear constraints, each times its dual. */
function lessConstraints(gradient: Float64Array, { blocks, equalities }: Program, result: SdpResult): Float64Array {
  for (const [k, { diagonal, terms }] of blocks.entries()) {
    const dual = result.duals[k];
    for (const [unknown, i, j, value] of terms)
      gradient[unknown] -= value * (diagonal ? dual.data[i] : (i === j ? 1 : 2) * dual.get(i, j));
  }
  return equalities ? accumulate(gradient, -1, applyTranspose(equalities.matrix, result.multipliers)) : gradient;
}

/**
 * Backtracks on the augmented Lagrangian with the new multipliers, which does not reject good steps near a solution as
 * an exact penalty does. Every length up to 1 keeps the matrix inequalities. The length is 0 if none lowers the merit.
 */
export function lineSearch(
  setting: Setting,
  { x, penalty }: State,
  { step, multipliers, slope, change }: Direction,
): Progress {
  const { equations, cost } = setting;
  const merit = (point: Float64Array): number => {
    const residual = residualOf(equations, point);
    return cost(point) + dot(plus(multipliers, penalty / 2, residual), residual);
  };
  const derivative = slope + dot(plus(multipliers, penalty, residualOf(equations, x)), change);
  const before = merit(x);
  let strayed = false;
  for (let k = 0, length = 1; k < MAX_HALVINGS && derivative < 0; k++, length /= 2) {
    const trial = plus(x, length, step);
    const decrease = before - merit(trial);
    const ratio = decrease / (-length * derivative);
    if (!(ratio >= SUFFICIENT_DECREASE)) continue;
    if (!strays(setting, x, trial)) return { length, decrease, ratio, strayed };
    strayed = true;
  }
  return { ...NO_PROGRESS, strayed };
}

/** Less after a full step, and more after a shortened one. An exact Newton step has a ratio of a half. */
export function nextCaution({ damping, share }: Caution, { length, ratio }: Progress, unit: number): Caution {
  if (length < 1)
    return { damping: damping / Math.max(length, 0.1), share: Math.min(1, share / Math.max(length, 0.1)) };
  return {
    damping: Math.max(damping / 4, 1e-8 * unit),
    share: clamp(share * clamp(2 * (1 - ratio), 0.25, 2), 0.01, 1),
  };
}
