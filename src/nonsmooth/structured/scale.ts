// The sizes that a problem shows as it is solved. Steps and stopping tests are measured against them, so that the units
// of x and of the objective do not matter.

import { clamp, maxNorm, norm } from "../../linalg/vector.ts";
import { DEPTH } from "../stopping.ts";

/** How far a combination of cuts is from proving stationarity. */
export interface Residual {
  /** Its length. */
  readonly slope: number;
  /** How far it passes below the value at the centre. */
  readonly gap: number;
  /** The size of the subgradients that cancel in it. */
  readonly terms: number;
}

export class Scale {
  /** The size of x at the centre. Below 1 it is that of the largest centre so far, so that it does not vanish at 0. */
  length = 1;
  readonly tolerance: number;
  private farthest = 0;
  private steepest = 0;

  constructor(start: Float64Array, tolerance = 1e-6) {
    this.tolerance = tolerance;
    this.centre(start);
  }

  /** Subgradients of a nonconvex function count as local within this distance. */
  get radius(): number {
    return Math.sqrt(this.tolerance) * this.length;
  }

  /** The steepest slope that the objective has shown, or 1 if it is flat. */
  get slope(): number {
    return this.steepest || 1;
  }

  centre(x: Float64Array): void {
    this.farthest = Math.max(this.farthest, maxNorm(x));
    this.length = Math.max(maxNorm(x), Math.min(1, this.farthest)) || 1;
  }

  /** Notes a subgradient of the objective, unless it comes from far outside the region of interest. */
  observe(x: Float64Array, subgradient: Float64Array): void {
    if (maxNorm(x) <= 2 * this.length) this.steepest = Math.max(this.steepest, norm(subgradient));
  }

  /**
   * A change of the objective that counts as small: `tolerance` (1 + |f|), where the 1 gives way if the slopes show the
   * function to be much smaller or larger. A `lenient` test, for when rounding bars progress, keeps it longer.
   */
  allowance(value: number, terms: number, lenient = false): number {
    const [local, steepest] = [terms * this.length, this.slope * this.length];
    const one = clamp(1, 1e-3 * local, lenient ? Infinity : Math.max(local, 1e-3 * steepest));
    return this.tolerance * Math.min(steepest, Math.abs(value) + one);
  }

  passes({ slope, gap, terms }: Residual, value: number, lenient = false): boolean {
    return Math.max(slope * this.length, lenient ? gap : gap / DEPTH) <= this.allowance(value, terms, lenient);
  }
}
