// Where continuous and discrete time differ, and how one is read in terms of the other.

import type { ComplexNumber } from "../linalg/complex.ts";

/** The highest frequency in rad/s: infinity, or the Nyquist frequency. */
export function topFrequency(dt: number | undefined): number {
  return dt ? Math.PI / dt : Infinity;
}

/** The value of s, or of z, at a frequency in rad/s. */
export function pointAt(frequency: number, dt: number | undefined): ComplexNumber {
  if (!dt) return { re: 0, im: frequency };
  return frequency === topFrequency(dt)
    ? { re: -1, im: 0 }
    : { re: Math.cos(frequency * dt), im: Math.sin(frequency * dt) };
}

/** A root as it would be in continuous time: itself, or log(z) / dt. A root at z = 0 is very fast but finite. */
export function asContinuous(root: ComplexNumber, dt: number | undefined): ComplexNumber {
  if (!dt) return root;
  const radius = Math.max(Math.hypot(root.re, root.im), Number.EPSILON);
  return { re: Math.log(radius) / dt, im: Math.atan2(root.im, root.re) / dt };
}

/** How far a root lies outside the stable region: negative inside it. */
export function excess(root: ComplexNumber, dt: number | undefined): number {
  return dt ? Math.hypot(root.re, root.im) - 1 : root.re;
}
