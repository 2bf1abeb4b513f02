// The problem whose descent leads to a feasible point: the least t for which each bilinear constraint holds once t times
// a positive definite matrix is added to it. On the rows where a Lyapunov matrix is a factor, that matrix is the one
// added, so that t is a spectral abscissa (Tran Dinh, Gumussoy, Michiels and Diehl, 2011, equation 5.22). With the
// identity there, t would fall mostly by making the Lyapunov matrix ill-conditioned.

import { add, fromFunction, identity, scale } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { cholesky } from "../../linalg/solve.ts";
import { spectralNorm } from "../../linalg/svd.ts";
import { maxNorm, range, tabulate } from "../../linalg/vector.ts";
import {
  type Affine,
  affineProduct,
  affineScale,
  affineTranspose,
  affineValue,
  constantAffine,
} from "../model/affine.ts";
import { type Bilinear, bilinearKronecker, bilinearSum, bilinearValue, isAffine } from "../model/bilinear.ts";
import { type Bmi, type BmiConstraint, holdsAt } from "./problem.ts";

/** A strict linear inequality keeps this share of its slack, or P ≻ 0 would let P shrink to zero. */
const RESERVE = 0.01;

export function lowered(constraint: BmiConstraint, by: Matrix): BmiConstraint {
  return { ...constraint, matrix: { ...constraint.matrix, constant: add(constraint.matrix.constant, by, -1) } };
}

/** For a point that meets the linear constraints: the problem, with t as its last unknown, and a feasible start. */
export function relax(bmi: Bmi, x: Float64Array): [Bmi, Float64Array] {
  const last = x.length;
  const t: Affine = { constant: new Matrix(1, 1), terms: new Map([[last, { positions: [0], values: [1] }]]) };
  // P ⪰ 0 does not count, since it lets P start at zero.
  const positive = bmi.constraints
    .filter(
      ({ kind, matrix }) =>
        isAffine(matrix) && (kind === "definite" || (kind === "semidefinite" && maxNorm(matrix.constant.data) > 0)),
    )
    .map(({ matrix: { constant, terms } }): Affine => ({ constant: scale(constant, 0), terms }))
    .filter((matrix) => cholesky(affineValue(matrix, x)));
  const constraints = bmi.constraints.map((constraint): BmiConstraint => {
    const { matrix, kind } = constraint;
    if (isAffine(matrix))
      return kind === "definite" ? lowered(constraint, scale(bilinearValue(matrix, x), RESERVE)) : constraint;
    const direction = affineScale(directionFor(matrix, positive, x), spectralNorm(bilinearValue(matrix, x)) || 1);
    return { ...constraint, kind: "definite", matrix: bilinearSum([matrix, bilinearKronecker(t, direction)]) };
  });
  // The bound t ≥ −1 keeps every subproblem bounded.
  constraints.push({ name: "t", kind: "semidefinite", matrix: { ...t, constant: identity(1) } });
  const start = Float64Array.of(...x, 1e-6);
  for (let k = 0; k < 100 && !constraints.every((constraint) => holdsAt(constraint, start)); k++) start[last] *= 2;
  start[last] *= 2;
  const objective = tabulate(last + 1, (k) => Number(k === last));
  return [{ ...bmi, objective, quadratic: undefined, constraints, cost: (point) => point[last] }, start];
}

/** The identity, but for a positive matrix of unit size on the rows of a factor that has no other unknowns than it has. */
function directionFor({ constant, products = [] }: Bilinear, positive: readonly Affine[], x: Float64Array): Affine {
  const n = constant.rows;
  for (const factor of products.flatMap(([left, right]) => [affineTranspose(left), right])) {
    const used = new Set(
      [...factor.terms.values()].flatMap(({ positions }) => positions.map((position) => position % n)),
    );
    const rows = range(0, n).filter((i) => used.has(i));
    const match = positive.find(
      ({ constant, terms }) => constant.rows === rows.length && [...factor.terms.keys()].every((k) => terms.has(k)),
    );
    if (!match) continue;
    const spread = constantAffine(fromFunction(n, rows.length, (i, k) => Number(rows[k] === i)));
    const { terms } = affineScale(
      affineProduct(affineProduct(spread, match), affineTranspose(spread)),
      1 / spectralNorm(affineValue(match, x)),
    );
    return { constant: fromFunction(n, n, (i, j) => Number(i === j && !used.has(i))), terms };
  }
  return constantAffine(identity(n));
}
