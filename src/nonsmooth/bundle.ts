// The cut store of the bundle methods, and their tangent program.

import { apply, place, scale } from "../linalg/algebra.ts";
import { Matrix } from "../linalg/matrix.ts";
import { accumulate, clamp, dot, maxNorm, tabulate, zeros } from "../linalg/vector.ts";
import type { Cut } from "./oracle.ts";
import { solveQp } from "./qp.ts";

/** Minimise the cutting-plane model plus d' hessian d / 2 over the steps d between `lower` and `upper`. */
export interface TangentProgram {
  readonly hessian?: Matrix;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The rough length of the step, by which the program is scaled. */
  readonly length: number;
}

export interface TangentStep {
  readonly step: Float64Array;
  /** The convex combination of cuts that is active at the step. */
  readonly aggregate: Cut;
}

export function cutValue(cut: Cut, step: Float64Array): number {
  return cut.offset + dot(cut.slope, step);
}

export class Bundle {
  cuts: Cut[] = [];
  /** The multiplier of each cut in the last tangent program. */
  private weights: number[] = [];
  private last: TangentStep | undefined;
  private readonly capacity: number;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  /** Starts over at a new point. The first cut is its exactness plane, and is never removed. */
  reset(cuts: readonly Cut[]): void {
    this.cuts = cuts.slice(0, this.capacity);
    this.weights = [];
    this.last = undefined;
  }

  /**
   * Adds cuts. Room is made by removing the oldest inactive ones, and if that is not enough, by putting the aggregate
   * in the place of active ones, which keeps the method convergent (Kiwiel, "An aggregate subgradient method for
   * nonsmooth convex minimization", 1983).
   */
  add(cuts: readonly Cut[]): void {
    let surplus = this.cuts.length + cuts.length - this.capacity;
    let kept = this.cuts.filter((_, i) => i === 0 || this.weights[i] > 0 || surplus-- <= 0);
    if (surplus > 0 && this.last) kept = [kept[0], this.last.aggregate, ...kept.slice(surplus + 2)];
    this.cuts = [...kept, ...cuts];
    this.weights = [];
  }

  /** The cuts with a positive multiplier in the last tangent program. */
  active(): { cut: Cut; weight: number }[] {
    return this.cuts.map((cut, i) => ({ cut, weight: this.weights[i] })).filter(({ weight }) => weight > 0);
  }

  /** The change in value that the cuts, with a second-order term if one is given, predict for a step. */
  predict(step: Float64Array, hessian?: Matrix): number {
    const linear = this.cuts.reduce((highest, cut) => Math.max(highest, cutValue(cut, step)), -Infinity);
    return linear + (hessian ? dot(step, apply(hessian, step)) / 2 : 0);
  }

  /** Solves the tangent program in the step and its model value, starting from the last solution. */
  solve({ hessian, lower, upper, length }: TangentProgram): TangentStep {
    const { cuts } = this;
    const n = lower.length;
    const unit = length * maxNorm(cuts[0].slope) || 1;
    const rows = new Matrix(cuts.length, n + 1);
    for (const [i, { slope }] of cuts.entries()) {
      for (let j = 0; j < n; j++) rows.set(i, j, (slope[j] * length) / unit);
      rows.set(i, n, -1);
    }
    const extended = (values: Float64Array, last: number): Float64Array => {
      const result = accumulate(zeros(n + 1), 1 / length, values);
      result[n] = last;
      return result;
    };
    const start = tabulate(n, (j) => clamp(this.last?.step[j] ?? 0, lower[j], upper[j]));
    const { x, multipliers } = solveQp(
      {
        hessian: hessian && place(new Matrix(n + 1, n + 1), 0, 0, scale(hessian, (length * length) / unit)),
        linear: zeros(n + 1).fill(1, n),
        rows,
        limits: tabulate(cuts.length, (i) => -cuts[i].offset / unit),
        lower: extended(lower, -Infinity),
        upper: extended(upper, Infinity),
      },
      extended(start, this.predict(start) / unit),
    );
    // Even if the solver stopped short, the step is feasible and the weights give a valid cut.
    const total = multipliers.reduce((sum, value) => sum + value, 0);
    this.weights = cuts.map((_, i) => (total > 0 ? multipliers[i] / total : Number(i === 0)));
    const slope = zeros(n);
    for (const [i, weight] of this.weights.entries()) if (weight > 0) accumulate(slope, weight, cuts[i].slope);
    const offset = dot(
      this.weights,
      cuts.map((cut) => cut.offset),
    );
    this.last = { step: tabulate(n, (j) => length * x[j]), aggregate: { offset, slope } };
    return this.last;
  }
}
