// Algebra of complex matrices, on the real kernels.

import {
  add,
  blockDiagonal,
  blocks,
  fromFunction,
  identity,
  multiply,
  part,
  scale,
  shiftDiagonal,
  subtract,
  transpose,
} from "./algebra.ts";
import type { ComplexNumber, ComplexVector } from "./complex.ts";
import { type ComplexMatrix, Matrix } from "./matrix.ts";
import { solve } from "./solve.ts";
import { norm } from "./vector.ts";

export function toComplex(re: Matrix): ComplexMatrix {
  return { re, im: new Matrix(re.rows, re.columns) };
}

/** The same real-linear map applied to both parts. */
export function mapParts({ re, im }: ComplexMatrix, map: (part: Matrix) => Matrix): ComplexMatrix {
  return { re: map(re), im: map(im) };
}

export function isReal({ im }: ComplexMatrix): boolean {
  return im.data.every((entry) => entry === 0);
}

export function frobeniusNorm({ re, im }: ComplexMatrix): number {
  return Math.hypot(norm(re.data), norm(im.data));
}

export function conjugate({ re, im }: ComplexMatrix): ComplexMatrix {
  return { re, im: scale(im, -1) };
}

export function adjoint(a: ComplexMatrix): ComplexMatrix {
  return mapParts(conjugate(a), transpose);
}

export function complexAdd(a: ComplexMatrix, b: ComplexMatrix, factor = 1): ComplexMatrix {
  return { re: add(a.re, b.re, factor), im: add(a.im, b.im, factor) };
}

export function complexScale(a: ComplexMatrix, factor: number): ComplexMatrix {
  return mapParts(a, (entries) => scale(entries, factor));
}

/** The product of the factors, from left to right. */
export function complexMultiply(...factors: ComplexMatrix[]): ComplexMatrix {
  return factors.reduce((a, b) => ({
    re: subtract(multiply(a.re, b.re), multiply(a.im, b.im)),
    im: add(multiply(a.re, b.im), multiply(a.im, b.re)),
  }));
}

export function complexPart(a: ComplexMatrix, top: number, left: number, rows: number, columns: number): ComplexMatrix {
  return mapParts(a, (entries) => part(entries, top, left, rows, columns));
}

export function complexBlockDiagonal(parts: readonly ComplexMatrix[]): ComplexMatrix {
  return { re: blockDiagonal(parts.map(({ re }) => re)), im: blockDiagonal(parts.map(({ im }) => im)) };
}

/** [Re, −Im; Im, Re], which acts on [Re x; Im x] as the matrix acts on x. */
export function realify({ re, im }: ComplexMatrix): Matrix {
  return blocks([
    [re, scale(im, -1)],
    [im, re],
  ]);
}

/** (z I − A)⁻¹. Throws "singular" if z is an eigenvalue. */
export function resolvent(a: ComplexMatrix, z: ComplexNumber): ComplexMatrix {
  return complexInverse({ re: shiftDiagonal(scale(a.re, -1), z.re), im: shiftDiagonal(scale(a.im, -1), z.im) });
}

export function complexInverse(a: ComplexMatrix): ComplexMatrix {
  const n = a.re.rows;
  const stacked = solve(realify(a), blocks([[identity(n)], [new Matrix(n, n)]]));
  return { re: part(stacked, 0, 0, n, n), im: part(stacked, n, 0, n, n) };
}

/** The trace of A* B. */
export function complexPairing(a: ComplexMatrix, b: ComplexMatrix): ComplexNumber {
  let [re, im] = [0, 0];
  for (let k = 0; k < a.re.data.length; k++) {
    re += a.re.data[k] * b.re.data[k] + a.im.data[k] * b.im.data[k];
    im += a.re.data[k] * b.im.data[k] - a.im.data[k] * b.re.data[k];
  }
  return { re, im };
}

/** x y* for two vectors. */
export function outerProduct(x: ComplexVector, y: ComplexVector): ComplexMatrix {
  const [rows, columns] = [x.re.length, y.re.length];
  return {
    re: fromFunction(rows, columns, (i, j) => x.re[i] * y.re[j] + x.im[i] * y.im[j]),
    im: fromFunction(rows, columns, (i, j) => x.im[i] * y.re[j] - x.re[i] * y.im[j]),
  };
}
