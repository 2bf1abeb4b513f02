// One block of a scaled program, and the operations that the interior-point method needs of it.

import type { Matrix } from "../../linalg/matrix.ts";

/** A point of the cone is a symmetric matrix, or for a diagonal block a column. */
export interface Cone {
  readonly size: number;
  readonly constant: Matrix;
  identity(factor: number): Matrix;
  /** Σ x[i] F[i]. */
  apply(x: Float64Array): Matrix;
  /** Adds F[i] • Z to each result[i]. Z need not be symmetric. */
  addAdjoint(z: Matrix, result: Float64Array): void;
  /** A factor for `inverse` and `room`, or undefined if the point is not inside the cone. */
  factor(point: Matrix): Matrix | undefined;
  inverse(factor: Matrix): Matrix;
  /** The longest step in a direction that stays in the cone. */
  room(factor: Matrix, direction: Matrix): number;
  product(a: Matrix, b: Matrix): Matrix;
  symmetric(a: Matrix): Matrix;
  /** Adds tr(F[i] W F[j] Z) to the upper triangle of the m × m matrix at an address of the open workspace. */
  addNormalMatrix(address: number, m: number, w: Matrix, z: Matrix): void;
  /** diag(scales) A diag(scales). */
  rescale(a: Matrix, scales: Float64Array): Matrix;
  leastEigenvalue(a: Matrix): number;
}
