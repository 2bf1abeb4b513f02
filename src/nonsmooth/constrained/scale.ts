// The sizes that a problem shows as it is solved. Steps and stopping tests are measured against them, so that the units
// of x and of the objective do not matter. `minimize` guesses its units once, from the first subgradient, which here may
// be that of a far and infeasible point, or zero.

import { clamp, maxNorm, norm } from "../../linalg/vector.ts";
import type { Evaluation } from "../oracle.ts";
import { DEPTH } from "../stopping.ts";

/** How far a combination of cuts is from proving stationarity. */
export interface Residual {
  /** Its length. */
  readonly slope: number;
  /** How far it passes below the value at the centre. */
  readonly gap: number;
}

export class Scale {
  /** The size of x at the centre. Below 1 it is that of the largest centre so far, so that it does not vanish at 0. */
  length = 1;
  readonly tolerance: number;
  private x: Float64Array;
  private readonly firstLength: number;
  private farthest = 0;
  private steepest = 0;
  /** The objective's largest `variation` at any point as near as the start, and at any centre. */
  private widest = 0;
  private widestAtCentre = 0;

  constructor(start: Float64Array, tolerance = 1e-6) {
    [this.x, this.tolerance] = [start, tolerance];
    this.centre(start);
    this.firstLength = this.length;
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
    this.x = x;
    this.farthest = Math.max(this.farthest, maxNorm(x));
    this.length = Math.max(maxNorm(x), Math.min(1, this.farthest)) || 1;
  }

  /** Notes a subgradient of the objective, unless it comes from far outside the region of interest. */
  observe(x: Float64Array, subgradient: Float64Array): void {
    if (maxNorm(x) > 2 * this.length) return;
    this.steepest = Math.max(this.steepest, norm(subgradient));
    if (maxNorm(x) <= 2 * this.firstLength) this.widest = Math.max(this.widest, this.variation(subgradient, x));
  }

  /** How much a function changes if each entry of x changes by its own size. Zeros count as small entries. */
  variation(subgradient: Float64Array, x: Float64Array = this.x): number {
    const least = 1e-3 * Math.min(1, this.length);
    return subgradient.reduce((sum, slope, j) => sum + Math.abs(slope) * Math.max(Math.abs(x[j]), least), 0);
  }

  /**
   * A change of the objective that counts as small at the centre: `tolerance` (1 + |f|), where the 1 gives way if the
   * slopes show the function to be much smaller or larger. A `lenient` test, for when rounding bars progress, keeps more of it.
   */
  allowance({ value, subgradient }: Evaluation, lenient = false): number {
    const local = this.variation(subgradient);
    this.widestAtCentre = Math.max(this.widestAtCentre, local);
    const widest = Math.max(lenient ? this.widest : 0, this.widestAtCentre) || this.widest || 1;
    const one = clamp(1, 1e-3 * local, Math.max(local, 1e-5 * widest, lenient ? 0.1 * this.widest : 0));
    return this.tolerance * Math.min(widest, Math.abs(value) + one);
  }

  passes({ slope, gap }: Residual, at: Evaluation, lenient = false): boolean {
    return Math.max(slope * this.length, lenient ? gap : gap / DEPTH) <= this.allowance(at, lenient);
  }
}
