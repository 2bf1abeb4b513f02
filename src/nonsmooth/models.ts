// The local model of a function that is known through its oracle alone.

import { dot, norm, plus } from "../linalg/vector.ts";
import type { Cut, Evaluation, LocalModel } from "./oracle.ts";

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
export function modelAt(x: Float64Array, at: Evaluation): LocalModel {
  return at.model?.() ?? downshiftModel(x, at);
}

/** How far below f(x) a tangent from a squared distance away has to pass, to say anything about x. */
export function localityMargin(slope: Float64Array, squaredDistance: number, x: Float64Array): number {
  return (1e-2 * norm(slope) * squaredDistance) / (1 + norm(x));
}

/**
 * Tangents at other points, lowered until they pass below f(x) by a margin that grows with the distance, so that they
 * are valid cuts for a nonconvex function too (Noll, "Cutting plane oracles to minimize non-smooth non-convex
 * functions", 2010). A tangent that passes above f(x) shows concavity, and is lowered by twice its excess.
 */
export function downshiftModel(x: Float64Array, at: Evaluation): LocalModel {
  const shifted = (slope: Float64Array, source: TangentPoint): Cut => {
    const step = plus(source.x, -1, x);
    const offset = source.value - at.value - dot(slope, step);
    const margin = localityMargin(slope, dot(step, step), x);
    return { offset: -Math.max(Math.abs(offset), margin), slope, source };
  };
  return {
    planes: [{ offset: 0, slope: at.subgradient, source: new TangentPoint(x, at.value) }],
    cutsAt: (step, trial) =>
      trial.value < Infinity ? [shifted(trial.subgradient, new TangentPoint(plus(x, 1, step), trial.value))] : [],
    recycle: ({ slope, source }) => (source instanceof TangentPoint ? shifted(slope, source) : undefined),
  };
}
