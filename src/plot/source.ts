// A model as the frequency plots see it: a response at any frequency, and the places where that changes fast.

import { MudeltaError, unless } from "../common/errors.ts";
import { formatNumber } from "../common/text.ts";
import { exactResponse } from "../frequency/response.ts";
import { trace } from "../frequency/winding.ts";
import { feedback } from "../lft/algebra.ts";
import { hasFixedBlocks, type LftModel, type Model } from "../lft/model.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { allFinite } from "../linalg/vector.ts";
import { responseOf } from "../lti/frequency-response.ts";
import { classifyPoles, isIntegrator } from "../lti/stability.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { asContinuous, topFrequency } from "../lti/time-domain.ts";
import { invariantZeros } from "../lti/zeros.ts";

/** A pole or a zero as in continuous time. Its real part is exactly 0 if it is on the boundary, within `error`. */
export interface Mark extends ComplexNumber {
  readonly error?: number;
}

export interface Features {
  readonly poles: readonly Mark[];
  /** Frequencies that resolve what a delay or a function does. */
  readonly nodes?: readonly number[];
}

export interface Source extends Features {
  /** The highest frequency at which it has a response. */
  readonly top: number;
  /** Its poles, those of its zeros that are worth knowing, and the ends of the range in which other things happen. */
  readonly marks: readonly Mark[];
  /** Of data: the only frequencies at which it is drawn. */
  readonly samples?: readonly number[];
  /** Above this frequency a delay turns too fast to draw. The response is then at the phase of the largest gain. */
  readonly spin: number;
  /** Undefined at a pole. */
  at(frequency: number): ComplexMatrix | undefined;
}

/** Beyond this order, zeros cost more than the refinement that finds them anyway. */
const MAX_ORDER_FOR_ZEROS = 60;

const finite = (matrix: ComplexMatrix): ComplexMatrix | undefined =>
  allFinite(matrix.re.data) && allFinite(matrix.im.data) ? matrix : undefined;

/** A figure that a plot can do without, or the reason why there is none. */
export function attempt<T>(compute: () => T): T | MudeltaError {
  try {
    return compute();
  } catch (error) {
    if (error instanceof MudeltaError) return error;
    throw error;
  }
}

export function succeeded<T>(outcome: T | MudeltaError): T | undefined {
  return outcome instanceof MudeltaError ? undefined : outcome;
}

export function polesOf(system: StateSpace): Mark[] {
  const { dt } = system;
  return classifyPoles(system).map((pole) => {
    const { re, im } = asContinuous(pole, dt);
    if (pole.side !== "boundary") return { re, im };
    return { re: 0, im: isIntegrator(pole, dt) ? 0 : im, error: pole.error / (dt ?? 1) };
  });
}

function rationalSource(system: StateSpace): Source {
  const { dt, order } = system;
  const poles = polesOf(system);
  const sizes = poles.map(modulus).filter(Boolean);
  // Rounding turns zeros at 0 and at infinity into finite ones, far from all the poles.
  const [least, most] = sizes.length > 0 ? [1e-4 * Math.min(...sizes), 1e4 * Math.max(...sizes)] : [0, Infinity];
  const zeros = (order > MAX_ORDER_FOR_ZEROS ? [] : invariantZeros(system))
    .map((zero) => asContinuous(zero, dt))
    .filter((zero) => modulus(zero) > least && modulus(zero) < most)
    .map(({ re, im }) => ({ re: Math.abs(re) < 1e-7 * Math.abs(im) ? 0 : re, im }));
  const response = responseOf(system);
  const at = (frequency: number): ComplexMatrix | undefined => finite(response(frequency));
  return { top: topFrequency(dt), spin: Infinity, poles, marks: [...poles, ...zeros], at };
}

function exactSource(model: LftModel): Source {
  const response = exactResponse(model, "A plot");
  const { uses, span, samples, lags, turns } = response;
  const stated = uses.flatMap(({ integrators, undampedPoles }) => [...(integrators > 0 ? [0] : []), ...undampedPoles]);
  const poles = [...polesOf(model.core), ...stated.map((im) => ({ re: 0, im }))];
  return {
    top: topFrequency(model.dt),
    spin: turns / (lags[0] ?? 0),
    poles,
    marks: [...poles, ...span.map((speed) => ({ re: -speed, im: 0 }))],
    nodes: samples ? [] : (succeeded(attempt(() => trace(response).nodes)) ?? uses.flatMap(({ nodes }) => nodes)),
    samples: samples?.filter(Boolean),
    at: (frequency) => finite(response.slice(frequency)),
  };
}

/** For a model that has no blocks but delays, functions and data. */
export function sourceOf(model: Model): Source {
  return hasFixedBlocks(model) ? exactSource(model) : rationalSource(model as StateSpace);
}

/** Those of the loop when it is closed as 1 + L. Its curve comes near −1 at them. */
export function closedFeatures(loop: Model): Features {
  const closed = unless(["ill-posed"], () => feedback(loop));
  return !closed
    ? { poles: [] }
    : hasFixedBlocks(closed)
      ? exactSource(closed)
      : { poles: polesOf(closed as StateSpace) };
}

/** What a reader has to know of how these sources are drawn up to a frequency. */
export function sourceNotes(sources: readonly Source[], highest = 0): string[] {
  const spin = Math.min(...sources.map((source) => source.spin));
  return [
    ...(sources.some(({ samples }) => samples)
      ? ["Lines join the samples of the data, and nothing is known between them"]
      : []),
    ...(spin < highest
      ? [`Above about ${formatNumber(spin, 2)} rad/s, the gain is the envelope of the ripple that the delay makes`]
      : []),
  ];
}
