// A bundle of cuts from a local model, and its tangent program.

import { apply } from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { accumulate, dot, zeros } from "../linalg/vector.ts";
import {
  ABSENT,
  entryAt,
  kernel,
  open,
  put,
  reserve,
  reserveZeros,
  setEntry,
  take,
  write,
} from "../linalg/workspace.ts";
import { CutStore, type Weighted } from "./cut-store.ts";
import type { Cut } from "./oracle.ts";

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
    const m = cuts.length;
    const n = lower.length;
    open();
    const rows = reserve(m * (n + 1));
    for (let i = 0; i < m; i++) {
      write(rows + 8 * i * (n + 1), cuts[i].slope);
      setEntry(rows + 8 * (i * (n + 1) + n), cuts[i].offset);
    }
    const step = this.last ? put(this.last.step) : reserveZeros(n);
    const weights = reserve(m);
    const aggregate = reserve(n + 1);
    const work = reserve((n + 1) * (4 * n + m + 19) + 3 * m);
    const curvature = hessian ? put(hessian.data) : ABSENT;
    kernel.tangentProgram(rows, m, n, curvature, put(lower), put(upper), length, step, weights, aggregate, work);
    this.weights = cuts.map((_, i) => entryAt(weights + 8 * i));
    this.last = { step: take(step, n), aggregate: { offset: entryAt(aggregate + 8 * n), slope: take(aggregate, n) } };
    return this.last;
  }
}
