// Left and right eigenvectors, one pair at a time, by back substitution in the real Schur form.
// Residuals are a few eps |A|. At a defective eigenvalue the vectors of its cluster come out nearly parallel.

import { apply, fromFunction } from "./algebra.ts";
import { balance } from "./balance.ts";
import {
  type ComplexNumber,
  type ComplexVector,
  modulus,
  normalized,
  product,
  quotient,
  zeroVector,
} from "./complex.ts";
import type { Matrix } from "./matrix.ts";
import { schur } from "./schur.ts";
import { maxNorm } from "./vector.ts";

export interface Eigensystem {
  readonly values: ComplexNumber[];
  /** Unit vectors for values[index]: A right = λ right, and left* A = λ left*. */
  vectors(index: number): { left: ComplexVector; right: ComplexVector };
}

export function eigensystem(a: Matrix): Eigensystem {
  const n = a.rows;
  const { matrix, scales } = balance(a);
  const { s, z, values } = schur(matrix);
  // Transposed and read backwards, the form is upper quasi-triangular again, and has the left vectors as right ones.
  const mirrored = fromFunction(n, n, (i, j) => s.get(n - 1 - j, n - 1 - i));
  const floor = Number.EPSILON * maxNorm(s.data) || 1;
  const restore = (x: ComplexVector, inverse: boolean): ComplexVector => {
    const re = apply(z, x.re);
    const im = apply(z, x.im);
    for (let i = 0; i < n; i++) {
      const factor = inverse ? 1 / scales[i] : scales[i];
      re[i] *= factor;
      im[i] *= factor;
    }
    return normalized({ re, im });
  };
  return {
    values,
    vectors(index) {
      const value = values[index];
      const first = value.im < 0 ? index - 1 : index;
      const last = value.im > 0 ? index + 1 : index;
      const left = substitute(mirrored, { re: value.re, im: -value.im }, n - 1 - last, n - 1 - first, floor);
      return {
        left: restore({ re: left.re.reverse(), im: left.im.reverse() }, true),
        right: restore(substitute(s, value, first, last, floor), false),
      };
    },
  };
}

/** The right eigenvector of S for the diagonal block in rows `first` to `last`. Zero pivots become `floor`. */
function substitute(s: Matrix, value: ComplexNumber, first: number, last: number, floor: number): ComplexVector {
  const x = zeroVector(s.rows);
  const write = (i: number, entry: ComplexNumber): void => {
    x.re[i] = entry.re;
    x.im[i] = entry.im;
  };
  const shifted = (i: number): ComplexNumber => ({ re: value.re - s.get(i, i), im: value.im });
  const known = (i: number, from: number): ComplexNumber => {
    let re = 0;
    let im = 0;
    for (let j = from; j <= last; j++) {
      re += s.get(i, j) * x.re[j];
      im += s.get(i, j) * x.im[j];
    }
    return { re, im };
  };
  const combine = (a: ComplexNumber, factor: number, b: ComplexNumber): ComplexNumber => ({
    re: a.re + factor * b.re,
    im: a.im + factor * b.im,
  });
  const divide = (a: ComplexNumber, b: ComplexNumber, least: number): ComplexNumber =>
    quotient(a, modulus(b) > Number.EPSILON * least ? b : { re: least, im: 0 });

  x.re[first] = 1;
  if (last > first) write(last, quotient(shifted(first), { re: s.get(first, last), im: 0 }));
  for (let i = first - 1; i >= 0; i--) {
    const lower = known(i, i + 1);
    if (i > 0 && s.get(i, i - 1) !== 0) {
      const upper = known(i - 1, i + 1);
      const above = s.get(i - 1, i);
      const below = s.get(i, i - 1);
      const determinant = combine(product(shifted(i - 1), shifted(i)), -above, { re: below, im: 0 });
      const least = floor * (Math.abs(above) + Math.abs(below));
      write(i, divide(combine(product(shifted(i - 1), lower), below, upper), determinant, least));
      write(i - 1, divide(combine(product(shifted(i), upper), above, lower), determinant, least));
      i--;
    } else {
      write(i, divide(lower, shifted(i), floor));
    }
    // A long Jordan chain grows by 1 / eps in each row.
    const size = Math.abs(x.re[i]) + Math.abs(x.im[i]);
    if (size > 1e50) for (let j = i; j <= last; j++) write(j, { re: x.re[j] / size, im: x.im[j] / size });
  }
  return x;
}
