// A criterion measures a loop, and gives its subgradients with respect to the block matrix.

import { fromFunction } from "../../linalg/algebra.ts";
import type { ComplexVector } from "../../linalg/complex.ts";
import type { Matrix } from "../../linalg/matrix.ts";

/** The tangent to one smooth branch of a criterion: dK ↦ value + gradient • dK. */
export interface Plane {
  readonly value: number;
  readonly gradient: Matrix;
  /** What `follow` needs to find the branch again. */
  readonly source?: unknown;
}

export interface Measure {
  /** A lower bound until `confirm` has been called. */
  readonly value: number;
  /** Makes the value certain, for a criterion whose quick estimate may be low. */
  confirm?(): void;
  /** A cheaper stand-in for `confirm`, which seldom gives another value. */
  presume?(): void;
  /** The tangent to the active branch. Its gradient is a subgradient. */
  active(): Plane;
  /** That tangent, and those of the branches that may take over. Those below `least` may be left out. */
  planes(least?: number): Plane[];
  /** The tangent here to a branch of an earlier measure. */
  follow(source: unknown): Plane;
  /**
   * A quadratic form in the entries of the block matrix, row after row, that says how much a change of them
   * alters the loop. It makes a good first guess at the shape of the Hessian.
   */
  metric?(): Matrix;
  /**
   * Planes that touch the criterion's convex model at a change of the block matrix, where `trial` was measured.
   * The `ideal` model has every branch, and not only those that show at the two points.
   */
  cutsAt?(change: Matrix, trial: Measure | undefined, ideal?: boolean): Plane[];
}

/** The gradient of Re(left* K right) with respect to a real K. */
export function outerGradient(left: ComplexVector, right: ComplexVector): Matrix {
  return fromFunction(left.re.length, right.re.length, (i, j) => left.re[i] * right.re[j] + left.im[i] * right.im[j]);
}

/** The function that computes its result on the first call only. */
export function lazy<T>(compute: () => T): () => T {
  let result: T | undefined;
  return () => {
    result ??= compute();
    return result;
  };
}
