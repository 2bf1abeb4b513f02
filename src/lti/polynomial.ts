// Polynomials as coefficients in descending powers. They serve input and output only, never analysis.

import type { ComplexNumber } from "../linalg/complex.ts";

/** Without leading zeros, so the zero polynomial is empty. */
export function trimPolynomial(coefficients: readonly number[]): number[] {
  const first = coefficients.findIndex((value) => value !== 0);
  return first < 0 ? [] : coefficients.slice(first);
}

export function polynomialProduct(a: readonly number[], b: readonly number[]): number[] {
  const result = new Array<number>(a.length + b.length - 1).fill(0);
  for (const [i, x] of a.entries()) for (const [j, y] of b.entries()) result[i + j] += x * y;
  return result;
}

/** The monic polynomial with these roots, which come in conjugate pairs. */
export function polynomialFromRoots(roots: readonly ComplexNumber[]): number[] {
  return roots
    .filter(({ im }) => im >= 0)
    .map(({ re, im }) => (im === 0 ? [1, -re] : [1, -2 * re, re * re + im * im]))
    .reduce(polynomialProduct, [1]);
}
