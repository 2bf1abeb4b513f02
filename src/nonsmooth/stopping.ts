// The stopping tests that the methods share.

import { maxNorm } from "../linalg/vector.ts";
import type { Units } from "./oracle.ts";

/** The share of the allowance by which an aggregate cut may pass below the function. */
export const DEPTH = 1e-3;

/** The size of x, which near the origin is a typical distance of at most 1. */
export function sizeOf(x: Float64Array, { length = 1 }: Units): number {
  return Math.max(Math.min(1, length), maxNorm(x));
}

/**
 * The change of value, over the size of x, that counts as none. It is measured against 1 + |f|, as in Apkarian, Noll
 * and Ravanbod, 2016, section 4. A function in small units, or with a large constant added, would then pass anywhere,
 * so what a typical subgradient changes caps both the 1 and the sum.
 */
export function allowance(x: Float64Array, value: number, tolerance: number, units: Units): number {
  const variation = (units.steepness ?? Infinity) * sizeOf(x, units);
  return tolerance * Math.min(Math.min(1, 0.01 * variation) + Math.abs(value), variation);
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
  units: Units = {},
): boolean {
  return Math.max(slope * sizeOf(x, units), -offset / DEPTH) <= allowance(x, value, tolerance, units);
}

/** A cap on the rejected steps in a row. */
export function maxNullSteps(variables: number): number {
  return 200 + 10 * variables;
}

/** Whether a step, or the decrease predicted for it, is lost in rounding. */
export function isNegligible(predicted: number, value: number, step: Float64Array, x: Float64Array): boolean {
  return !(predicted > 4 * Number.EPSILON * Math.abs(value) && maxNorm(step) > Number.EPSILON * maxNorm(x));
}
