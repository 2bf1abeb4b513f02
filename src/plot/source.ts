// A system as the frequency plots see it: a response at any frequency, and the places where that changes fast.

import { lazy } from "../lft/criteria/criterion.ts";
import { identity } from "../linalg/algebra.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { responseOf } from "../lti/frequency-response.ts";
import { feedBackGain } from "../lti/interconnect.ts";
import { Transfer } from "../lti/response.ts";
import { balanceStates } from "../lti/scaling.ts";
import { classifyPoles, isIntegrator, type Pole } from "../lti/stability.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { asContinuous, topFrequency } from "../lti/time-domain.ts";
import { invariantZeros } from "../lti/zeros.ts";

/** A pole or a zero as in continuous time. Its real part is exactly 0 if it is on the boundary, within `error`. */
export interface Mark extends ComplexNumber {
  readonly error?: number;
}

export interface Source {
  /** The highest frequency at which it has a response. */
  readonly top: number;
  readonly poles: readonly Mark[];
  /** Its poles, and those of its zeros that are worth knowing. */
  readonly marks: readonly Mark[];
  /** Undefined at a pole. */
  at(frequency: number): ComplexMatrix | undefined;
  /** Off the axis. In discrete time, z = exp(s dt). */
  atPoint(s: ComplexNumber): ComplexMatrix | undefined;
  /** The poles of 1 + L. */
  closedPoles(): Mark[];
}

/** Beyond this order, zeros cost more than the refinement that finds them anyway. */
const MAX_ORDER_FOR_ZEROS = 60;

const finite = (matrix: ComplexMatrix): ComplexMatrix | undefined =>
  matrix.re.data.every(Number.isFinite) && matrix.im.data.every(Number.isFinite) ? matrix : undefined;

function toMark(pole: Pole, dt: number | undefined): Mark {
  const { re, im } = asContinuous(pole, dt);
  if (pole.side !== "boundary") return { re, im };
  return { re: 0, im: isIntegrator(pole, dt) ? 0 : im, error: pole.error / (dt ?? 1) };
}

export function sourceOf(system: StateSpace): Source {
  const { dt, order } = system;
  const poles = classifyPoles(system).map((pole) => toMark(pole, dt));
  const sizes = poles.map(modulus).filter(Boolean);
  // Rounding turns zeros at 0 and at infinity into finite ones, far from all the poles.
  const [least, most] = sizes.length > 0 ? [1e-4 * Math.min(...sizes), 1e4 * Math.max(...sizes)] : [0, Infinity];
  const zeros = (order > MAX_ORDER_FOR_ZEROS ? [] : invariantZeros(system))
    .map((zero) => asContinuous(zero, dt))
    .filter((zero) => modulus(zero) > least && modulus(zero) < most)
    .map(({ re, im }) => ({ re: Math.abs(re) < 1e-7 * Math.abs(im) ? 0 : re, im }));
  const response = responseOf(system);
  const direct = lazy(() => new Transfer(balanceStates(system), { direct: true }));
  const toZ = ({ re, im }: ComplexNumber, step: number): ComplexNumber => ({
    re: Math.exp(re * step) * Math.cos(im * step),
    im: Math.exp(re * step) * Math.sin(im * step),
  });
  return {
    top: topFrequency(dt),
    poles,
    marks: [...poles, ...zeros],
    at: (frequency) => finite(response(frequency)),
    atPoint: (s) => finite(direct().atPoint(dt ? toZ(s, dt) : s)),
    closedPoles: () =>
      classifyPoles(feedBackGain(system, identity(system.inputCount, -1))).map((pole) => toMark(pole, dt)),
  };
}
