// The local model of a function that is known through its oracle alone.

import { dot, norm, plus } from "../linalg/vector.ts";
import type { Cut, Evaluation, LocalModel, Units } from "./oracle.ts";

/** The point that a tangent was taken at, and the value there. */
export class TangentPoint {
  readonly x: Float64Array;
  readonly value: number;

  constructor(x: Float64Array, value: number) {
    this.x = x;
    this.value = value;
  }
}

/** The function's own model if it has one, and otherwise that of downshifted tangents. */
export function modelAt(x: Float64Array, at: Evaluation, units: Units = {}): LocalModel {
  return at.model?.() ?? downshiftModel(x, at, units);
}

/** How far below f(x) a tangent from a squared distance away has to pass, to say anything about x. */
export function localityMargin(
  slope: Float64Array,
  squaredDistance: number,
  x: Float64Array,
  { length = 1 }: Units,
): number {
  return (1e-2 * norm(slope) * squaredDistance) / (Math.min(1, length) + norm(x));
}

/**
 * Tangents at other points, lowered until they pass below f(x) by a margin that grows with the distance, so that they
 * are valid cuts for a nonconvex function too (Noll, "Cutting plane oracles to minimize non-smooth non-convex
 * functions", 2010). A tangent that passes above f(x) shows concavity, and is lowered by twice its excess.
 */
export function downshiftModel(x: Float64Array, at: Evaluation, units: Units = {}): LocalModel {
  const shifted = (slope: Float64Array, source: TangentPoint): Cut => {
    const step = plus(source.x, -1, x);
    const offset = source.value - at.value - dot(slope, step);
    const margin = localityMargin(slope, dot(step, step), x, units);
    return { offset: -Math.max(Math.abs(offset), margin), slope, source };
  };
  return {
    planes: [{ offset: 0, slope: at.subgradient, source: new TangentPoint(x, at.value) }],
    cutsAt: (step, trial) =>
      trial.value < Infinity ? [shifted(trial.subgradient, new TangentPoint(plus(x, 1, step), trial.value))] : [],
    recycle: ({ slope, source }) => (source instanceof TangentPoint ? shifted(slope, source) : undefined),
  };
}
