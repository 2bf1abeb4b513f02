// Arithmetic on complex vectors held as a real and an imaginary array.

import { accumulate, dot, zeros } from "./vector.ts";

export interface ComplexNumber {
  readonly re: number;
  readonly im: number;
}

export interface ComplexVector {
  readonly re: Float64Array;
  readonly im: Float64Array;
}

export function zeroVector(length: number): ComplexVector {
  return { re: zeros(length), im: zeros(length) };
}

export function modulus(z: ComplexNumber): number {
  // Math.hypot is many times slower, and only needed where the square leaves the range.
  const squared = z.re * z.re + z.im * z.im;
  return squared > 1e-290 && squared < 1e290 ? Math.sqrt(squared) : Math.hypot(z.re, z.im);
}

export function product(a: ComplexNumber, b: ComplexNumber): ComplexNumber {
  return { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re };
}

export function quotient(a: ComplexNumber, b: ComplexNumber): ComplexNumber {
  const size = modulus(b);
  return product({ re: a.re / size, im: a.im / size }, { re: b.re / size, im: -b.im / size });
}

/** x* y. */
export function inner(x: ComplexVector, y: ComplexVector): ComplexNumber {
  return { re: dot(x.re, y.re) + dot(x.im, y.im), im: dot(x.re, y.im) - dot(x.im, y.re) };
}

export function complexNorm(x: ComplexVector): number {
  return Math.sqrt(inner(x, x).re);
}

/** y += factor x, in place. */
export function accumulateComplex(y: ComplexVector, factor: ComplexNumber, x: ComplexVector): ComplexVector {
  accumulate(accumulate(y.re, factor.re, x.re), -factor.im, x.im);
  accumulate(accumulate(y.im, factor.re, x.im), factor.im, x.re);
  return y;
}

export function complexTimes(factor: ComplexNumber, x: ComplexVector): ComplexVector {
  return accumulateComplex(zeroVector(x.re.length), factor, x);
}

/** x scaled to length one. A zero vector stays zero. */
export function normalized(x: ComplexVector): ComplexVector {
  return complexTimes({ re: 1 / (complexNorm(x) || 1), im: 0 }, x);
}
