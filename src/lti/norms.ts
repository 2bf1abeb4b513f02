import { unless } from "../common/errors.ts";
import { magnitudes, multiply, timesTranspose, transpose, transposeTimes } from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { solveLyapunovForm, triangularForm } from "../linalg/sylvester.ts";
import { dot } from "../linalg/vector.ts";
import { boundedPeak } from "./bounded-peak.ts";
import { integratedH2Norm } from "./energy.ts";
import { peakGains } from "./peak-gain.ts";
import { balanceStates } from "./scaling.ts";
import { classifyPoles, hasStablePoles, type Pole } from "./stability.ts";
import { dual, requireSystem, type StateSpace } from "./state-space.ts";
import { asContinuous } from "./time-domain.ts";

interface PeakGain {
  readonly value: number;
  /** For an infinite value, that of a pole on the stability boundary, or null if there is none. */
  readonly frequency: number | null;
}

function peakGain(system: StateSpace, forbidden: (pole: Pole) => boolean): PeakGain {
  const quick = boundedPeak(system);
  if (quick) return quick;
  const poles = classifyPoles(system).filter(forbidden);
  if (poles.length > 0) {
    const undamped = poles.find((pole) => pole.side === "boundary");
    return { value: Infinity, frequency: undamped ? Math.abs(asContinuous(undamped, system.dt).im) : null };
  }
  const [{ value, frequency }] = peakGains(system);
  return { value, frequency };
}

/** The H∞ norm. It is infinite unless every state is stable, hidden ones included. */
export function hinfNorm(system: StateSpace): PeakGain {
  return peakGain(requireSystem(system, "hinfNorm"), (pole) => pole.side !== "stable");
}

/** The L∞ norm: the peak gain of a system that may be unstable. A pole on the stability boundary makes it infinite. */
export function linfNorm(system: StateSpace): PeakGain {
  return peakGain(requireSystem(system, "linfNorm"), (pole) => pole.side === "boundary");
}

/** The H2 norm. It is infinite for an unstable system, and in continuous time also when D is not zero. */
export function h2Norm(system: StateSpace): number {
  if (!hasStablePoles(requireSystem(system, "h2Norm"))) return Infinity;
  if (!system.dt && system.D.data.some((entry) => entry !== 0)) return Infinity;
  const balanced = balanceStates(system);
  const { A, B, C, dt } = balanced;
  const gramian = (a: Matrix, weight: Matrix): Matrix | undefined =>
    unless(["singular"], () => solveLyapunovForm(triangularForm(a), weight, dt !== undefined));
  const controllability = gramian(A, timesTranspose(B, B));
  const observability = gramian(transpose(A), transposeTimes(C, C));
  // The poles are stable, so only rounding can make an equation singular.
  if (!(controllability && observability)) return integratedH2Norm(balanced, 0);
  const value = h2FromGramian(balanced, controllability);
  // Each Gramian gives the norm, and the two agree unless they are ill-conditioned or their terms cancel.
  const other = h2FromGramian(dual(balanced), observability);
  const terms = dot(multiply(magnitudes(C), magnitudes(controllability)).data, magnitudes(C).data);
  if (value === Infinity || (Math.abs(value - other) <= 1e-10 * value && terms <= 1e6 * value ** 2)) return value;
  return integratedH2Norm(balanced, 1e-16 * Math.sqrt(terms) * Math.max(value, other, 1e-8 * Math.sqrt(terms)));
}

export function h2FromGramian({ C, D, dt }: StateSpace, controllability: Matrix): number {
  const direct = dot(D.data, D.data);
  if (!dt && D.data.some((entry) => entry !== 0)) return Infinity;
  return Math.sqrt(Math.max(0, dot(multiply(C, controllability).data, C.data)) + direct);
}

/** Whether every pole lies inside the stable region by more than its rounding error. */
export function isStable(system: StateSpace): boolean {
  return hasStablePoles(requireSystem(system, "isStable"));
}
