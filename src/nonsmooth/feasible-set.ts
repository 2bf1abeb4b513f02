// The set that a user confines the variables to.

import { MudeltaError } from "../common/errors.ts";
import { type Rules, satisfying } from "../common/options.ts";
import { apply, blocks, identity, rowOf } from "../linalg/algebra.ts";
import { isList, Matrix, type MatrixLike, requireSize, toMatrix, toVector } from "../linalg/matrix.ts";
import { dot, plus, tabulate, zeros } from "../linalg/vector.ts";
import type { FeasibleSet, Polyhedron } from "./oracle.ts";
import { solveQp } from "./qp.ts";

export interface BoundOptions {
  /** Lower bounds on the variables. An entry may be -Infinity. */
  lower?: ArrayLike<number>;
  /** Upper bounds on the variables. An entry may be Infinity. */
  upper?: ArrayLike<number>;
}

export interface LinearOptions {
  /** Keeps A x ≤ b. A start that breaks the linear constraints is moved to the nearest point that keeps them. */
  inequalities?: { A: MatrixLike; b: ArrayLike<number> };
  /** Keeps A x = b. */
  equalities?: { A: MatrixLike; b: ArrayLike<number> };
}

const bounds = satisfying(
  (value) => isList(value) && Array.from(value).every((entry) => typeof entry === "number" && !Number.isNaN(entry)),
  "an array of numbers",
);

export const boundRules: Rules<BoundOptions> = { lower: bounds, upper: bounds };

const system = satisfying(
  (value) => typeof value === "object" && value !== null && Object.keys(value).sort().join() === "A,b",
  "an object { A, b }",
);

export const linearRules: Rules<LinearOptions> = { inequalities: system, equalities: system };

/** Checked copies of the bounds, which the start must keep. */
export function boundsOf(options: BoundOptions, start: Float64Array): FeasibleSet {
  const [lower, upper] = (["lower", "upper"] as const).map((key) => {
    const given = options[key] ?? start.map(() => (key === "lower" ? -Infinity : Infinity));
    if (given.length !== start.length)
      throw new MudeltaError(
        "size-mismatch",
        `${key} has length ${given.length}, but start has length ${start.length}.`,
      );
    return Float64Array.from(given);
  });
  const outside = start.findIndex((value, i) => value < lower[i] || value > upper[i]);
  if (outside >= 0) {
    throw new MudeltaError(
      "invalid-argument",
      `start[${outside}] is ${start[outside]}, outside its bounds [${lower[outside]}, ${upper[outside]}].`,
    );
  }
  return { lower, upper };
}

/** Checked copies of the linear constraints, if there are any. */
export function polyhedronOf(options: LinearOptions, variables: number): Polyhedron | undefined {
  const [equal, below] = (["equalities", "inequalities"] as const).map((key) => {
    const given = options[key];
    if (!given) return { A: new Matrix(0, variables), b: zeros(0) };
    const b = toVector(given.b, `${key}.b`);
    return { A: requireSize(toMatrix(given.A, `${key}.A`), `${key}.A`, b.length, variables, "to fit b and start"), b };
  });
  if (equal.b.length + below.b.length === 0) return undefined;
  return {
    rows: blocks([[equal.A], [below.A]]),
    limits: Float64Array.of(...equal.b, ...below.b),
    equalities: equal.b.length,
  };
}

/** The point of the set that is nearest to x, which keeps the bounds. */
export function nearestFeasible({ lower, upper, linear }: FeasibleSet, x: Float64Array): Float64Array {
  if (!linear) return x;
  const limits = plus(linear.limits, -1, apply(linear.rows, x));
  if (limits.every((slack, i) => (i < linear.equalities ? slack === 0 : slack >= 0))) return x;
  const { status, x: step } = solveQp({
    ...linear,
    hessian: identity(x.length),
    linear: zeros(x.length),
    limits,
    lower: plus(lower, -1, x),
    upper: plus(upper, -1, x),
  });
  if (status !== "optimal")
    throw new MudeltaError("no-solution", "No point keeps the bounds and all of the linear constraints.");
  return tabulate(x.length, (j) => Math.min(upper[j], Math.max(lower[j], x[j] + step[j])));
}

/** The steps that stay in the set from one of its points. The step 0 is one of them, whatever rounding says. */
export function stepsFrom({ lower, upper, linear }: FeasibleSet, x: Float64Array): FeasibleSet {
  return {
    lower: plus(lower, -1, x),
    upper: plus(upper, -1, x),
    linear: linear && {
      ...linear,
      limits: tabulate(linear.limits.length, (i) =>
        i < linear.equalities ? 0 : Math.max(0, linear.limits[i] - dot(rowOf(linear.rows, i), x)),
      ),
    },
  };
}

/** The directions that lead away from every bound within `radius` of x, or along it. */
export function directionsFrom({ lower, upper }: FeasibleSet, x: Float64Array, radius: number): FeasibleSet {
  return {
    lower: tabulate(x.length, (j) => (x[j] - lower[j] <= radius ? 0 : -Infinity)),
    upper: tabulate(x.length, (j) => (upper[j] - x[j] <= radius ? 0 : Infinity)),
  };
}
