// How long the steps are, in whatever units the function and its variables come.

import { clamp, maxNorm, norm } from "../linalg/vector.ts";
import { advance, type Iterate, type Problem, type Units } from "./oracle.ts";

/**
 * A guess at how far the variables have to move: their size, or up to 1 if the function's value and slope suggest more.
 * Steps grow quickly, so a guess that is too small costs little, while one that is too large can leave the basin.
 */
export function guessUnits(problem: Problem, { x, at }: Iterate): Units {
  const steepness = norm(at.subgradient);
  if (steepness === 0) return {};
  const reach = Math.abs(at.value) / steepness;
  // A step must change the value by more than rounding.
  let length = Math.max(maxNorm(x), Math.min(1, reach), 1e-9 * reach) || 1;
  // If the start told nothing, and the 1 is far too long, the function bends away from its tangent.
  for (let k = 0; k < 10 && length > 10 * maxNorm(x) && length !== reach && !problem.linear; k++) {
    const { value } = problem.evaluate(advance(problem, x, (-0.1 * length) / steepness, at.subgradient), Infinity);
    if (value - at.value <= 100 * length * steepness) break;
    length /= 100;
  }
  return { steepness, length };
}

export function typicalLength({ length = 1 }: Units, x: Float64Array): number {
  return Math.max(length, maxNorm(x));
}

/** The weight of the proximal term with which the first step is a tenth of the typical length. */
export function firstProximity(units: Units, { x, at }: Iterate): number {
  return norm(at.subgradient) / (0.1 * typicalLength(units, x)) || 1;
}

/**
 * The weight μ of the proximal term, controlled in the manner of Kiwiel, "Proximity control in bundle methods for
 * convex nondifferentiable minimization", 1990. It never falls on a null step.
 */
export class Proximity {
  weight: number;
  private readonly fixed: boolean;
  private readonly patience: number;
  /** The serious steps at this weight, and the null steps since the last of them. */
  private seriousSteps = 0;
  private nullSteps = 0;

  /** A bundle too small for all the kinks in reach learns no more after `patience` null steps. Shorter ones meet fewer. */
  constructor(weight: number, fixed: boolean, patience = Infinity) {
    this.patience = patience;
    this.weight = weight;
    this.fixed = fixed;
  }

  /**
   * `ratio` is the share of the predicted decrease that was achieved. Convexification shortens steps too, and makes
   * them look good. The weight stops falling at a share of that `curvature`, since the cuts would lose all stabilisation.
   */
  afterSeriousStep(ratio: number, curvature = 0): void {
    this.nullSteps = 0;
    this.seriousSteps++;
    const factor = ratio >= 0.5 ? clamp(2 * (1 - ratio), 0.3, 1) : this.seriousSteps > 3 ? 0.5 : 1;
    this.scale(clamp((0.25 * curvature) / this.weight, factor, 1));
  }

  /** `depth` is how far the new cut passes from the centre, in units of the predicted decrease. A deep one is too far. */
  afterNullStep(depth: number): void {
    this.nullSteps++;
    this.scale(depth > 1e3 || this.nullSteps > this.patience ? 10 : depth > 1.5 && this.nullSteps > 1 ? 2 : 1);
  }

  /** A point outside the domain gives no cut, so even a fixed weight has to grow. */
  backOff(): void {
    this.weight *= 4;
  }

  private scale(factor: number): void {
    if (this.fixed || factor === 1) return;
    this.weight *= factor;
    this.seriousSteps = this.nullSteps = 0;
  }
}
