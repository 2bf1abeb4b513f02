// What the methods ask of a function, and what they report.

import type { Matrix } from "../linalg/matrix.ts";
import { clamp, copy, norm, plus } from "../linalg/vector.ts";

/** A function's value at a point and any one subgradient there. */
export interface OracleResult {
  /** Infinity marks a point outside the domain, from which every method backs off. */
  readonly value: number;
  /** Not read when the value is infinite. */
  readonly subgradient: ArrayLike<number>;
}

export type Oracle = (x: Float64Array) => OracleResult;

/** The affine function d ↦ f(x) + offset + slope·d of the step d from the current point x. */
export interface Cut {
  /** At most 0. An exactness plane has 0. */
  readonly offset: number;
  readonly slope: Float64Array;
  /** Whatever the model needs to find this cut again at another point. */
  readonly source?: unknown;
}

/** A convex first-order model of a function around a point (Apkarian, Noll and Ravanbod, 2016, definition 1). */
export interface LocalModel {
  /** An exactness plane, and then any anticipated cuts. */
  readonly planes: readonly Cut[];
  /** Cuts that touch the model at a rejected step. `trial` is the evaluation there. */
  cutsAt(step: Float64Array, trial: Evaluation): Cut[];
  /** The counterpart here of a cut that was made at an earlier point, if it has one. */
  recycle(cut: Cut): Cut | undefined;
}

/** An oracle's answer inside the library. `subgradient` may be computed on first use. */
export interface Evaluation {
  readonly value: number;
  readonly subgradient: Float64Array;
  /** Left out by a function whose structure is unknown. */
  model?(): LocalModel;
  /** A positive definite first guess at the Hessian, if the function has one. */
  metric?(): Matrix | undefined;
}

/** Linear constraints: rows x ≤ limits, of which the first `equalities` hold with equality. */
export interface Polyhedron {
  readonly rows: Matrix;
  readonly limits: Float64Array;
  readonly equalities: number;
}

export interface FeasibleSet {
  /** Bounds on the variables, which may be infinite. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Only some methods take these. */
  readonly linear?: Polyhedron;
}

/** What is known of a function's units. Left out, they are taken to be such that 1 is a typical value and distance. */
export interface Units {
  /** The length of a typical subgradient. */
  readonly steepness?: number;
  /** A typical distance. */
  readonly length?: number;
}

export interface Problem extends FeasibleSet, Units {
  /** A value above `cutoff` will be rejected, so any lower bound that is also above it will do. */
  evaluate(x: Float64Array, cutoff: number): Evaluation;
}

export interface Point {
  readonly x: Float64Array;
  readonly at: Evaluation;
}

export interface Iterate extends Point {
  /** The length of a convex combination of subgradients from nearby points, projected on the bounds. */
  readonly stationarity: number;
  /** What only some methods know, as `MinimizeProgress` describes it. */
  readonly convexification?: number;
  readonly lowerBound?: number;
  readonly radius?: number;
}

/**
 * Only "stationary" says that the stationarity test passed, which for a nonconvex function is a local statement.
 * - "stalled": no further progress could be made.
 * - "small-decrease": the predicted decrease fell below `minDecrease` or `noise`.
 * - "small-gap": the value reached the `lowerBound` that was given.
 * - "small-step": "discrete-gradient" found no descent at its finest scale.
 * - "line-search-failed": the subgradients do not fit the values.
 * - "not-convex": "doubly-stabilized" met a tangent that passes above the function by more than `noise`.
 */
export type Ending =
  "stationary" | "stalled" | "small-decrease" | "small-gap" | "small-step" | "line-search-failed" | "not-convex";

/** A method yields its current point after every step, accepted or not. Its caller sets the limits. */
export type Method = Generator<Iterate, Iterate & { readonly ending: Ending }, unknown>;

/** Whether a point has a tangent that arithmetic can be done on. */
export function isUsable({ value, subgradient }: Evaluation): boolean {
  return value < Infinity && norm(subgradient) < 1e150;
}

/** x + t step, kept within the bounds against rounding. */
export function advance({ lower, upper }: FeasibleSet, x: Float64Array, t: number, step: Float64Array): Float64Array {
  const point = plus(x, t, step);
  for (let i = 0; i < x.length; i++) point[i] = clamp(point[i], lower[i], upper[i]);
  return point;
}

/** A subgradient without the parts that only push against an active bound. */
export function projected({ lower, upper }: Problem, x: Float64Array, slope: Float64Array): Float64Array {
  const result = copy(slope);
  for (let i = 0; i < x.length; i++) if (slope[i] > 0 ? x[i] <= lower[i] : x[i] >= upper[i]) result[i] = 0;
  return result;
}
