// The objectives and constraints of tuning, as terms of the merit function.

import { measureAbscissa } from "../../lft/criteria/abscissa.ts";
import type { Measure } from "../../lft/criteria/criterion.ts";
import { measureH2 } from "../../lft/criteria/h2.ts";
import { HinfMeasure } from "../../lft/criteria/hinf.ts";
import type { Loop } from "../../lft/loop.ts";
import type { Parameterization } from "../../lft/parameterization.ts";
import type { MeritTerm } from "./merit.ts";

/** A norm may be exactly zero, and its logarithm has to stay finite. */
const TINY = 1e-150;

export function relativeTo(bound: number): MeritTerm["rescale"] {
  return (value) => (value > TINY ? [Math.log(value / bound), 1 / value] : [Math.log(TINY / bound), 0]);
}

function measurePeak(loop: Loop, previous: Measure | undefined): Measure {
  return new HinfMeasure(loop, previous instanceof HinfMeasure ? previous.frequencies : []);
}

/** The logarithm of a norm of a stable loop. */
export function normTerm(family: Parameterization, norm: "hinf" | "h2"): MeritTerm {
  const measure = norm === "hinf" ? measurePeak : measureH2;
  return {
    family,
    measure: (loop, previous) => (loop.stable ? measure(loop, previous) : undefined),
    rescale: relativeTo(1),
  };
}

/** A bound on the peak gain of a loop that need not be stable. */
export function gainTerm(family: Parameterization, bound: number): MeritTerm {
  return { family, measure: measurePeak, rescale: relativeTo(bound) };
}

/** The spectral abscissa: linear within `frequency` of zero, and logarithmic beyond. */
export function abscissaTerm(family: Parameterization, frequency: number): MeritTerm {
  return {
    family,
    measure: measureAbscissa,
    rescale: (value) => [Math.asinh(value / frequency), 1 / Math.hypot(value, frequency)],
  };
}

/** A least decay rate. It grows without bound towards instability, so it also turns a search away from that edge. */
export function decayTerm(family: Parameterization, rate: number): MeritTerm {
  return {
    family,
    measure: (loop) => (loop.stable ? measureAbscissa(loop) : undefined),
    rescale: (value) => [Math.log(rate / -value), 1 / -value],
  };
}
