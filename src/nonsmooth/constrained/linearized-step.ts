// The step of sequential quadratic programming, with consistency restoration: Wang and Petra, "A simplified nonsmooth
// nonconvex bundle method with applications to security-constrained ACOPF problems", 2022, (41), (88) and (98).
// Inequalities are linearised as they are, where the paper gives them slack variables.

import { apply, place } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { accumulate, copy, dot, norm, plus, tabulate, times, zeros } from "../../linalg/vector.ts";
import type { Evaluation, Problem } from "../oracle.ts";
import { type QpSolution, solveQp } from "../qp.ts";
import type { Constraints } from "./constraints.ts";
import type { Probed } from "./feasibility.ts";
import type { Residual, Scale } from "./scale.ts";

/** Smooth constraints, which are cheap to evaluate. */
export interface SmoothSet extends Pick<Problem, "lower" | "upper"> {
  readonly constraints: Constraints;
  readonly scale: Scale;
  evaluate(x: Float64Array): Probed;
}

export interface LinearizedStep {
  readonly step: Float64Array;
  /** Of the weighted constraints, with gradient + metric step + Σ multiplier ∇constraint = 0 off the bounds. */
  readonly multipliers: Float64Array;
  /** Of the KKT conditions at the point that the step starts from. */
  readonly residual: Residual;
  /** 1/π, if the linearised constraints were inconsistent. */
  readonly penalty?: number;
}

/** η_f: the share of the greatest possible gain in feasibility that a restoring step has to promise. */
const STEERING = 0.1;

/** (41). Undefined if the linearised constraints are inconsistent. */
export function linearizedStep(
  set: SmoothSet,
  point: Probed,
  gradient: Float64Array,
  metric: Matrix,
): LinearizedStep | undefined {
  const solution = solveQp({ hessian: metric, linear: gradient, ...linearized(set, point, 0) });
  return solution.status === "infeasible" ? undefined : stepOf(set, point, gradient, solution);
}

/** Lines 2 to 7 of algorithm 2. Undefined at a critical point of the violation. */
export function restoringStep(
  set: SmoothSet,
  point: Probed,
  gradient: Float64Array,
  metric: Matrix,
  leastPenalty: number,
): LinearizedStep | undefined {
  const { constraints } = set;
  const n = point.x.length;
  const slacks = point.at.length + constraints.equalities;
  const elastic = linearized(set, point, slacks);
  const violation = constraints.total(point.at);
  const gain = (step: Float64Array): number => violation - linearViolation(constraints, point.at, step);
  const possible = gain(solveQp({ linear: zeros(n + slacks).fill(1, n), ...elastic }).x.subarray(0, n));
  if (possible <= set.scale.tolerance * violation) return undefined;

  const hessian = place(new Matrix(n + slacks, n + slacks), 0, 0, metric);
  for (let k = 0, penalty = leastPenalty; k < 60; k++, penalty *= 4) {
    const linear = zeros(n + slacks).fill(penalty, n);
    linear.set(gradient);
    const found = stepOf(set, point, gradient, solveQp({ hessian, linear, ...elastic }));
    const decrease = -dot(gradient, found.step) - dot(found.step, apply(metric, found.step)) / 2;
    if (decrease / penalty + gain(found.step) >= STEERING * possible) return { ...found, penalty };
  }
  return undefined;
}

/** The total violation of the linearised constraints after a step. */
export function linearViolation(constraints: Constraints, at: readonly Evaluation[], step: Float64Array): number {
  return constraints.total(at.map(({ value, subgradient }) => ({ value: value + dot(subgradient, step) })));
}

/** gradient + Σ multiplier ∇constraint. */
export function lagrangianGradient(
  { weights }: Constraints,
  at: readonly Evaluation[],
  gradient: Float64Array,
  multipliers: Float64Array,
): Float64Array {
  return at.reduce(
    (sum, { subgradient }, i) => accumulate(sum, multipliers[i] * weights[i], subgradient),
    copy(gradient),
  );
}

/** The constraints on the step and on `slacks` more variables: one for each constraint, and a second for each equality. */
function linearized({ constraints, lower, upper }: SmoothSet, { x, at }: Probed, slacks: number) {
  const { weights, equalities } = constraints;
  const [m, n] = [at.length, x.length];
  const rows = new Matrix(m, n + slacks);
  for (const [i, { subgradient }] of at.entries()) {
    rows.data.set(times(weights[i], subgradient), i * rows.columns);
    if (slacks > 0) rows.set(i, n + i, -1);
    if (slacks > 0 && i < equalities) rows.set(i, n + m + i, 1);
  }
  return {
    rows,
    limits: tabulate(m, (i) => -weights[i] * at[i].value),
    equalities,
    lower: tabulate(n + slacks, (j) => (j < n ? lower[j] - x[j] : 0)),
    upper: tabulate(n + slacks, (j) => (j < n ? upper[j] - x[j] : Infinity)),
  };
}

function stepOf(set: SmoothSet, { x, at }: Probed, gradient: Float64Array, solution: QpSolution): LinearizedStep {
  const { multipliers, boundMultipliers } = solution;
  const step = solution.x.subarray(0, x.length);
  const slope = norm(
    plus(lagrangianGradient(set.constraints, at, gradient, multipliers), 1, boundMultipliers.subarray(0, x.length)),
  );
  // Complementarity: a multiplier counts only if its constraint is active here, and not just after the step.
  let gap = step.reduce((sum, entry, j) => sum + Math.abs(boundMultipliers[j] * entry), 0);
  for (const [i, { value }] of at.entries()) gap += Math.abs(multipliers[i] * set.constraints.weights[i] * value);
  return { step, multipliers, residual: { slope, gap } };
}
