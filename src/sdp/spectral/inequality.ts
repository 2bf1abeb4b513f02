// One inequality of a penalty function, and the congruence T' M T that puts it on a scale of one.

import {
  add,
  diagonal,
  identity,
  multiply,
  scale,
  scaleSides,
  shiftDiagonal,
  timesTranspose,
  transpose,
} from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { cholesky } from "../../linalg/solve.ts";
import { range, tabulate, zeros } from "../../linalg/vector.ts";
import type { BmiConstraint } from "../bmi/problem.ts";
import { constantAffine } from "../model/affine.ts";
import { type Bilinear, bilinearMagnitude, bilinearProduct, bilinearScale, bilinearShift } from "../model/bilinear.ts";

/** A row's size falls by no more than this factor at once, so that a variable that touches zero can leave it again. */
const MEMORY = 1e-2;
/** A wide row is at least this fraction of its largest size so far, and of its size where all variables are one. */
const WIDE = 1e-3;
/** A strict inequality holds by at least this, relative to its terms, which is well clear of their rounding. */
const ROUNDING = 1e-13;
/** The factor by which a direction's weight grows if it has all of the multiplier. */
const GROWTH = 10;
const OUTGROWN = 10;

/** The constraint that a symmetric matrix is positive semidefinite, or if it is `strict` positive definite. */
export class Inequality {
  readonly matrix: Bilinear;
  readonly strict: boolean;
  /** T T' is the inverse of the rows' sizes, plus this weight on the directions where the penalty has been too weak. */
  private extra: Matrix | undefined;
  private transform: Matrix;
  private sizes: Float64Array = zeros(0);
  private readonly last: Float64Array;
  private readonly largest: Float64Array;

  constructor(matrix: Bilinear, strict: boolean) {
    this.matrix = matrix;
    this.strict = strict;
    this.transform = identity(matrix.constant.rows);
    this.last = zeros(matrix.constant.rows);
    this.largest = zeros(matrix.constant.rows);
  }

  /**
   * The matrix with the terms of each row at x about one in size, and the same with the extra weight and less its margin.
   * With `wide`, rows that have become tiny, or have always been, count as larger.
   */
  scaledAt(x: Float64Array, margin: number, wide: boolean): { even: Bilinear; weighted: Bilinear } {
    this.sizes = this.rowSizes(x, wide);
    const roots = this.sizes.map(Math.sqrt);
    const rows = diagonal(roots.map((root) => 1 / root));
    const even = congruence(this.matrix, rows);
    const factor = this.extra && cholesky(shiftDiagonal(scaleSides(this.extra, roots, roots), 1));
    this.transform = factor ? timesTranspose(rows, factor) : rows;
    const inward = (matrix: Bilinear, shift: number): Bilinear =>
      this.strict ? { ...matrix, constant: shiftDiagonal(matrix.constant, -shift) } : matrix;
    return { even, weighted: inward(factor ? congruence(inward(even, ROUNDING), transpose(factor)) : even, margin) };
  }

  /** Whether a row's terms at x have outgrown the size that it was last scaled by. */
  isOutgrown(x: Float64Array): boolean {
    const here = bilinearMagnitude(this.matrix, x);
    return this.sizes.some((size, i) => here.get(i, i) > OUTGROWN * size);
  }

  /** Raises the weight along a multiplier of the last weighted matrix. */
  reinforce(multiplier: Matrix): void {
    const more = scale(timesTranspose(multiply(this.transform, multiplier), this.transform), GROWTH);
    this.extra = this.extra ? add(this.extra, more) : more;
  }

  private rowSizes(x: Float64Array, wide: boolean): Float64Array {
    const { matrix, last, largest } = this;
    const [here, usual] = [x, zeros(x.length).fill(1)].map((point) => bilinearMagnitude(matrix, point));
    return tabulate(last.length, (i) => {
      last[i] = Math.max(here.get(i, i), MEMORY * last[i]) || usual.get(i, i) || 1;
      largest[i] = Math.max(largest[i], last[i]);
      return wide ? Math.max(last[i], WIDE * Math.max(largest[i], usual.get(i, i))) : last[i];
    });
  }
}

function congruence(matrix: Bilinear, t: Matrix): Bilinear {
  return bilinearProduct(bilinearProduct(constantAffine(transpose(t)), matrix), constantAffine(t));
}

/** A constraint on entries is one inequality of size one for each, and an equality is two. */
export function inequalitiesOf({ kind, matrix }: BmiConstraint): Inequality[] {
  if (kind === "definite" || kind === "semidefinite") return [new Inequality(matrix, kind === "definite")];
  const { rows, columns } = matrix.constant;
  return range(0, rows * columns)
    .map((k) => bilinearShift(matrix, 1, 1, -Math.floor(k / columns), -(k % columns)))
    .flatMap((entry) => (kind === "equality" ? [entry, bilinearScale(entry, -1)] : [entry]))
    .map((entry) => new Inequality(entry, false));
}
