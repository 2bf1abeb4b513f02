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
  /** Its share tr(F_i W F_j Z) of the Schur complement. */
  normalTerm(w: Matrix, z: Matrix): NormalTerm;
  /** diag(scales) A diag(scales). */
  rescale(a: Matrix, scales: Float64Array): Matrix;
  leastEigenvalue(a: Matrix): number;
}

/** Adds to the upper triangle of an m × m matrix in the open workspace. */
export type NormalTerm = (address: number, m: number) => void;
