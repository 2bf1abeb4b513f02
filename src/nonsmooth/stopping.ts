// The stopping tests that the methods share.

import { maxNorm } from "../linalg/vector.ts";

/** The share of the allowance by which an aggregate cut may pass below the function. */
export const DEPTH = 1e-3;

/**
 * The change of value, over the size of x, that counts as none. It is measured against 1 + |f|, as in Apkarian, Noll
 * and Ravanbod, 2016, section 4, or against what a typical subgradient changes, if that is less: otherwise a function
 * in small units, or with a large constant added, would pass anywhere.
 */
export function allowance(x: Float64Array, value: number, tolerance: number, steepness = Infinity): number {
  return tolerance * Math.min(1 + Math.abs(value), steepness * Math.max(1, maxNorm(x)));
}

/**
 * Whether an aggregate cut shows near stationarity: it is nearly flat, and passes nearly through the current point.
 * The slope is taken over the size of x, since otherwise any unbounded function would pass in the end.
 */
export function isStationary(
  slope: number,
  offset: number,
  x: Float64Array,
  value: number,
  tolerance: number,
  steepness = Infinity,
): boolean {
  return Math.max(slope * Math.max(1, maxNorm(x)), -offset / DEPTH) <= allowance(x, value, tolerance, steepness);
}

/** A cap on the rejected steps in a row. */
export function maxNullSteps(variables: number): number {
  return 200 + 10 * variables;
}

/** Whether a step, or the decrease predicted for it, is lost in rounding. */
export function isNegligible(predicted: number, value: number, step: Float64Array, x: Float64Array): boolean {
  return !(predicted > 4 * Number.EPSILON * Math.abs(value) && maxNorm(step) > Number.EPSILON * maxNorm(x));
}
