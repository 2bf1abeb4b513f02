// How long the steps are, in whatever units the function and its variables come.

import { clamp, maxNorm, norm } from "../linalg/vector.ts";
import type { Iterate } from "./oracle.ts";

/**
 * A guess at how far the variables have to move: their size, or up to 1 if the function's value and slope suggest more.
 * Steps grow quickly, so a guess that is too small costs little, while one that is too large can leave the basin.
 */
export function typicalLength({ x, at }: Iterate): number {
  const reach = Math.abs(at.value) / norm(at.subgradient) || 0;
  // A step must change the value by more than rounding.
  const visible = reach < Infinity ? 1e-9 * reach : 0;
  return Math.max(maxNorm(x), Math.min(1, reach), visible) || 1;
}

/** The weight of the proximal term with which the first step is a tenth of the typical length. */
export function firstProximity(start: Iterate): number {
  return norm(start.at.subgradient) / (0.1 * typicalLength(start)) || 1;
}

/**
 * The weight μ of the proximal term, set by safeguarded interpolation (Kiwiel, "Proximity control in bundle methods
 * for convex nondifferentiable minimization", 1990). It never falls on a null step.
 */
export class Proximity {
  weight: number;
  private readonly fixed: boolean;
  /** The serious steps in a row at this weight, or minus the null steps. */
  private streak = 0;

  constructor(weight: number, fixed: boolean) {
    this.weight = weight;
    this.fixed = fixed;
  }

  /**
   * `ratio` is the share of the predicted decrease that was achieved. Convexification shortens steps too, and makes
   * them look good. The weight stops falling at a share of that `curvature`, since the cuts would lose all stabilisation.
   */
  afterSeriousStep(ratio: number, curvature = 0): void {
    const factor = ratio >= 0.5 && this.streak > 0 ? clamp(2 * (1 - ratio), 0.1, 1) : this.streak > 3 ? 0.5 : 1;
    this.streak = Math.max(this.streak + 1, 1);
    if (this.scale(clamp((0.25 * curvature) / this.weight, factor, 1))) this.streak = 1;
  }

  /** `depth` is how far the new cut passes below the centre, in units of the predicted decrease. */
  afterNullStep(ratio: number, depth: number): void {
    const factor = (depth > 10 && this.streak < -3) || depth > 1e3 ? clamp(2 * (1 - ratio), 1, 10) : 1;
    this.streak = Math.min(this.streak - 1, -1);
    if (this.scale(factor)) this.streak = -1;
  }

  /** A point outside the domain gives no cut, so even a fixed weight has to grow. */
  backOff(): void {
    this.weight *= 4;
    this.streak = -1;
  }

  private scale(factor: number): boolean {
    if (!this.fixed) this.weight *= factor;
    return factor !== 1;
  }
}
