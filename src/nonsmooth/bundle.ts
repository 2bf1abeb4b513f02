// A bundle of cuts from a local model, and its tangent program.

import { apply, place, scale } from "../linalg/algebra.ts";
import { Matrix } from "../linalg/matrix.ts";
import { accumulate, clamp, dot, maxNorm, tabulate, zeros } from "../linalg/vector.ts";
import { CutStore, type Weighted } from "./cut-store.ts";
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

/** The convex combination of cuts. */
export function combine(parts: readonly Weighted<Cut>[]): Cut {
  const slope = zeros(parts[0].cut.slope.length);
  let offset = 0;
  for (const { cut, weight } of parts) {
    accumulate(slope, weight, cut.slope);
    offset += weight * cut.offset;
  }
  return { offset, slope };
}

export class Bundle extends CutStore<Cut> {
  private last: TangentStep | undefined;

  override reset(cuts: readonly Cut[]): void {
    super.reset(cuts);
    this.last = undefined;
  }

  protected merge(parts: readonly Weighted<Cut>[]): Cut {
    return combine(parts);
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
    this.last = { step: tabulate(n, (j) => length * x[j]), aggregate: combine(this.active()) };
    return this.last;
  }
}
