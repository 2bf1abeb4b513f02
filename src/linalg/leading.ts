// The leading singular values and vectors of a complex matrix, through its smaller Gram matrix. This is several times
// faster than a full decomposition, and as accurate for values near the largest.

import { apply, applyTranspose } from "./algebra.ts";
import type { ComplexVector } from "./complex.ts";
import type { ComplexMatrix } from "./matrix.ts";
import { accumulate, dot } from "./vector.ts";
import { entryAt, kernel, open, put, requireConvergence, reserve, take } from "./workspace.ts";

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
  if (Math.min(re.rows, re.columns) <= 1) return Math.sqrt(dot(re.data, re.data) + dot(im.data, im.data));
  open();
  return valueAt(put(re.data), put(im.data), re.columns, re.rows, re.columns);
}

/** Up to `limit` triples in descending order, down to `fraction` of the largest value. */
export function leadingTriples({ re, im }: ComplexMatrix, limit = 1, fraction = 0): SingularTriple[] {
  open();
  return triplesAt(put(re.data), put(im.data), re.columns, re.rows, re.columns, limit, fraction);
}

/** `largestSingularValue` of a matrix in the workspace, whose rows start `stride` entries apart. */
export function valueAt(re: number, im: number, stride: number, rows: number, columns: number): number {
  const out = reserve(1);
  kernel.leadingTriples(re, im, stride, rows, columns, 0, 0, out, reserve(6 * (rows + 1) * (columns + 1)));
  return entryAt(out);
}

/** `leadingTriples`, likewise. */
export function triplesAt(
  re: number,
  im: number,
  stride: number,
  rows: number,
  columns: number,
  limit: number,
  fraction: number,
): SingularTriple[] {
  const size = 1 + 2 * (rows + columns);
  const out = reserve(1 + Math.min(limit, rows, columns) * size);
  const work = reserve(6 * (rows + 1) * (columns + 1));
  const count = kernel.leadingTriples(re, im, stride, rows, columns, Math.min(limit, rows), fraction, out, work);
  requireConvergence(Number(count >= 0), "The largest singular value");
  const triples: SingularTriple[] = [];
  for (let k = 0; k < count; k++) {
    const left = out + 8 * (k * size + 1);
    const right = left + 16 * rows;
    triples.push({
      value: entryAt(left - 8),
      left: { re: take(left, rows), im: take(left + 8 * rows, rows) },
      right: { re: take(right, columns), im: take(right + 8 * columns, columns) },
    });
  }
  return triples;
}
