// The stopping tests that the methods share.

import { maxNorm } from "../linalg/vector.ts";

/**
 * Whether an aggregate cut shows near stationarity: it is nearly flat, and passes nearly through the current point.
 * Both are measured against 1 + |f|, as in Apkarian, Noll and Ravanbod, 2016, section 4. The slope is taken over the
 * size of x, since otherwise any unbounded function would pass in the end.
 */
export function isStationary(
  slope: number,
  offset: number,
  x: Float64Array,
  value: number,
  tolerance: number,
): boolean {
  return Math.max(slope * Math.max(1, maxNorm(x)), -1e3 * offset) <= tolerance * (1 + Math.abs(value));
}

/** Whether a step, or the decrease predicted for it, is lost in rounding. */
export function isNegligible(predicted: number, value: number, step: Float64Array, x: Float64Array): boolean {
  return !(predicted > 4 * Number.EPSILON * Math.abs(value) && maxNorm(step) > Number.EPSILON * maxNorm(x));
}
