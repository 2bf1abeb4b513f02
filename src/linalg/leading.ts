// The leading singular values and vectors of a complex matrix, through its smaller Gram matrix. This is several times
// faster than a full decomposition, and as accurate for values near the largest.

import { apply, applyTranspose, transpose } from "./algebra.ts";
import { type ComplexVector, normalized } from "./complex.ts";
import type { ComplexMatrix } from "./matrix.ts";
import { accumulate, dot, range } from "./vector.ts";
import { ABSENT, kernel, open, put, putScaled, requireConvergence, reserve, take } from "./workspace.ts";

/** A right = value left, with unit vectors. */
export interface SingularTriple {
  readonly value: number;
  readonly left: ComplexVector;
  readonly right: ComplexVector;
}

/** A x. */
export function applyComplex(a: ComplexMatrix, x: ComplexVector): ComplexVector {
  return {
    re: accumulate(apply(a.re, x.re), -1, apply(a.im, x.im)),
    im: accumulate(apply(a.re, x.im), 1, apply(a.im, x.re)),
  };
}

/** A* x. */
export function applyAdjoint(a: ComplexMatrix, x: ComplexVector): ComplexVector {
  return {
    re: accumulate(applyTranspose(a.re, x.re), 1, applyTranspose(a.im, x.im)),
    im: accumulate(applyTranspose(a.re, x.im), -1, applyTranspose(a.im, x.re)),
  };
}

export function largestSingularValue({ re, im }: ComplexMatrix): number {
  const [count, length] = [Math.min(re.rows, re.columns), Math.max(re.rows, re.columns)];
  if (count <= 1) return Math.sqrt(dot(re.data, re.data) + dot(im.data, im.data));
  const parts = [re, im].map((each) => (re.rows <= re.columns ? each : transpose(each)).data);
  open();
  const [first, second] = [put(parts[0]), put(parts[1])];
  return kernel.largestSingularValue(first, second, count, length, ABSENT, ABSENT, reserve(count * (2 * count + 6)));
}

/** Up to `limit` triples in descending order, down to `fraction` of the largest value. */
export function leadingTriples(a: ComplexMatrix, limit = 1, fraction = 0): SingularTriple[] {
  const { rows, columns } = a.re;
  const wide = rows < columns;
  const [count, length] = wide ? [rows, columns] : [columns, rows];
  open();
  // The kernel reads columns: those of A, or for a wide matrix those of A*.
  const re = put(wide ? a.re.data : transpose(a.re).data);
  const im = wide ? putScaled(a.im.data, -1) : put(transpose(a.im).data);
  const [vectorsRe, vectorsIm] = [reserve(count * count), reserve(count * count)];
  const work = reserve(count * (2 * count + 6));
  const largest = kernel.largestSingularValue(re, im, count, length, vectorsRe, vectorsIm, work);
  requireConvergence(Number(largest >= 0), "The largest singular value");
  const values = take(work, count);
  return range(0, count)
    .filter((i) => values[i] >= fraction * largest)
    .sort((i, j) => values[j] - values[i])
    .slice(0, limit)
    .map((i) => {
      const known = { re: take(vectorsRe + 8 * i * count, count), im: take(vectorsIm + 8 * i * count, count) };
      return wide
        ? { value: values[i], left: known, right: normalized(applyAdjoint(a, known)) }
        : { value: values[i], left: normalized(applyComplex(a, known)), right: known };
    });
}
