// Constraints that are known through oracles: their common scale, and when they count as met.

import { MudeltaError } from "../../common/errors.ts";
import { norm, times, zeros } from "../../linalg/vector.ts";
import type { Evaluation } from "../oracle.ts";
import type { Scale } from "./scale.ts";

export interface FeasibilityOptions {
  /**
   * The violation up to which a constraint counts as met, in its own units. By default it is what a relative change
   * of 1e-8 in the entries of x would mend.
   */
  feasibilityTolerance?: number;
}

/** A constraint's evaluation. For a semi-infinite one it is an upper bound, `margin` above the value at the index `t`. */
export interface Bound extends Evaluation {
  readonly t?: readonly number[];
  readonly margin?: number;
}

/** The largest of the weighted constraints. */
export interface Largest extends Evaluation {
  readonly index: number;
  readonly margin: number;
}

export class Constraints {
  /** This many of the first constraints hold with equality. */
  readonly equalities: number;
  /** The factors that turn each constraint into roughly a distance in x. A flat one is scaled by its value. */
  readonly weights: number[];
  private readonly scale: Scale;
  private readonly tolerance: number | undefined;

  /** `first` holds the constraints' evaluations at the start. */
  constructor(first: readonly Evaluation[], equalities: number, scale: Scale, tolerance?: number) {
    if (!first.every(({ value }) => Number.isFinite(value)))
      throw new MudeltaError("not-finite", "Every constraint must be finite at the start, with its subgradient.");
    [this.equalities, this.scale, this.tolerance] = [equalities, scale, tolerance];
    this.weights = first.map(
      ({ value, subgradient }) => 1 / (Math.max(norm(subgradient), (0.1 * Math.abs(value)) / this.scale.length) || 1),
    );
  }

  /** By how much constraint i fails if it has this value. One that is not finite is outside its domain. */
  excess(value: number, i: number): number {
    return i < this.equalities || value === -Infinity ? Math.abs(value) : Math.max(0, value);
  }

  /** The sum of the weighted violations. */
  total(at: readonly Pick<Evaluation, "value">[]): number {
    return at.reduce((sum, { value }, i) => sum + this.weights[i] * this.excess(value, i), 0);
  }

  judge({ x, at }: { x: Float64Array; at: readonly Evaluation[] }): { violation: number; feasible: boolean } {
    const allowed = (i: number): number => this.tolerance ?? 1e-8 * this.scale.variation(at[i].subgradient, x);
    const excesses = at.map(({ value }, i) => this.excess(value, i));
    return {
      violation: excesses.reduce((worst, excess) => Math.max(worst, excess), 0),
      feasible: excesses.every((excess, i) => excess <= allowed(i)),
    };
  }

  /** The one constraint that stands for all. Without any it is -Infinity. */
  largest(at: readonly Bound[], n: number, weights: readonly number[] = this.weights): Largest {
    let [value, index, factor] = [-Infinity, -1, 0];
    for (const [i, entry] of at.entries()) {
      const weight = entry.value < 0 && this.excess(entry.value, i) > 0 ? -weights[i] : weights[i];
      if (weight * entry.value > value) [value, index, factor] = [weight * entry.value, i, weight];
    }
    const { subgradient = zeros(n), margin = 0 } = at[index] ?? {};
    return { value, index, subgradient: times(factor, subgradient), margin: factor * margin };
  }
}
