// The objectives and constraints of tuning, as terms of the merit function. They are plain data, so a task can be sent
// to another thread.

import type { Measure } from "../../lft/criteria/criterion.ts";
import { measureNamed, type NamedCriterion } from "../../lft/criteria/named.ts";
import type { Loop } from "../../lft/loop.ts";
import type { Parameterization } from "../../lft/parameterization.ts";
import type { MeritTerm } from "./merit.ts";

/** A norm may be exactly zero, and its logarithm has to stay finite. */
const TINY = 1e-150;

export function relativeTo(bound: number, value: number): readonly [number, number] {
  return value > TINY ? [Math.log(value / bound), 1 / value] : [Math.log(TINY / bound), 0];
}

type Scale =
  | { readonly shape: "log" | "decay"; readonly unit: number }
  | { readonly shape: "asinh"; readonly unit: number; readonly shift: number };

export class Term implements MeritTerm {
  readonly family: Parameterization;
  private readonly criterion: NamedCriterion;
  private readonly scale: Scale;
  private readonly needsStability: boolean;

  constructor(family: Parameterization, criterion: NamedCriterion, scale: Scale, needsStability: boolean) {
    [this.family, this.criterion, this.scale, this.needsStability] = [family, criterion, scale, needsStability];
  }

  measure(loop: Loop, previous: Measure | undefined): Measure | undefined {
    return this.needsStability && !loop.stable ? undefined : measureNamed(this.criterion, loop, previous);
  }

  rescale(value: number): readonly [number, number] {
    const { scale } = this;
    if (scale.shape === "asinh")
      return [Math.asinh((value + scale.shift) / scale.unit), 1 / Math.hypot(value + scale.shift, scale.unit)];
    return scale.shape === "log" ? relativeTo(scale.unit, value) : [Math.log(scale.unit / -value), 1 / -value];
  }
}

/** The logarithm of a criterion of a stable loop, in some unit. */
export function logTerm(family: Parameterization, criterion: NamedCriterion, unit = 1): MeritTerm {
  return new Term(family, criterion, { shape: "log", unit }, true);
}

/** A bound on the peak gain of a loop that need not be stable. */
export function gainTerm(family: Parameterization, bound: number): MeritTerm {
  return new Term(family, { name: "hinf" }, { shape: "log", unit: bound }, false);
}

/** The spectral abscissa plus a shift: linear within `frequency` of zero, and logarithmic beyond. */
export function abscissaTerm(family: Parameterization, frequency: number, shift = 0): MeritTerm {
  return new Term(family, { name: "abscissa" }, { shape: "asinh", unit: frequency, shift }, false);
}

/** A least decay rate. It grows without bound towards instability, so it also turns a search away from that edge. */
export function decayTerm(family: Parameterization, rate: number): MeritTerm {
  return new Term(family, { name: "abscissa" }, { shape: "decay", unit: rate }, true);
}
