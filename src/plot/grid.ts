// Frequency grids that miss no resonance: seeded at the poles and zeros, and refined wherever a curve bends.

import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { logSpace } from "../linalg/vector.ts";
import { classifyPoles, isIntegrator } from "../lti/stability.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { asContinuous, topFrequency } from "../lti/time-domain.ts";
import { invariantZeros } from "../lti/zeros.ts";

const MAX_POINTS = 4000;
/** Beyond this order, zeros cost more than the refinement that finds them anyway. */
const MAX_ORDER_FOR_ZEROS = 60;

/** The poles and zeros as in continuous time, without those at zero frequency. */
export function features(system: StateSpace): ComplexNumber[] {
  const { dt } = system;
  const poles = classifyPoles(system)
    .filter((pole) => !isIntegrator(pole, dt))
    .map((pole) => asContinuous(pole, dt));
  const sizes = poles.map(modulus);
  const zeros = system.order > MAX_ORDER_FOR_ZEROS ? [] : invariantZeros(system).map((zero) => asContinuous(zero, dt));
  const near = (zero: ComplexNumber): boolean =>
    poles.length === 0
      ? modulus(zero) > 0
      : modulus(zero) > 1e-3 * Math.min(...sizes) && modulus(zero) < 1e3 * Math.max(...sizes);
  return [...poles, ...zeros.filter(near)];
}

/** Whole decades that reach well past the given frequencies, but not past the Nyquist frequency. */
export function defaultBand(frequencies: readonly number[], systems: readonly StateSpace[]): [number, number] {
  const top = Math.max(...systems.map(({ dt }) => topFrequency(dt)));
  const usable = frequencies.filter((frequency) => frequency > 0 && frequency < Infinity);
  const marks = (usable.length > 0 ? usable : [1]).map((frequency) => Math.min(frequency, top));
  const high = 10 ** Math.ceil(Math.log10(Math.max(...marks)) + 0.7);
  return [10 ** Math.floor(Math.log10(Math.min(...marks)) - 0.7), systems.every(({ dt }) => dt) ? top : high];
}

export interface Traced<T> {
  readonly frequency: number;
  readonly value: T;
}

/** Samples in ascending order. An interval is halved for as long as its middle sample `bends` away from its ends. */
export function trace<T>(
  band: readonly [number, number],
  marks: readonly ComplexNumber[],
  sample: (frequency: number) => T,
  bends: (left: T, middle: T, right: T) => boolean,
): Traced<T>[] {
  const [low, high] = band;
  const resonances = marks
    .filter(({ re, im }) => im > 2 * Math.abs(re))
    .flatMap(({ re, im }) => {
      const width = Math.max(Math.abs(re), 1e-6 * im);
      return Math.abs(re) < width ? [im - width, im + width] : [im - width, im, im + width];
    });
  const seeds = [...logSpace(low, high, Math.max(2, Math.ceil(12 * Math.log10(high / low)))), ...resonances];
  const at = (frequency: number): Traced<T> => ({ frequency, value: sample(frequency) });
  const points = [...new Set(seeds.filter((frequency) => frequency >= low && frequency <= high))]
    .sort((a, b) => a - b)
    .map(at);
  const open = points.slice(1).map((right, k) => [points[k], right]);
  for (let k = 0; k < open.length && points.length < MAX_POINTS; k++) {
    const [left, right] = open[k];
    if (right.frequency < left.frequency * (1 + 3e-6)) continue;
    const middle = at(Math.sqrt(left.frequency * right.frequency));
    points.push(middle);
    if (bends(left.value, middle.value, right.value)) open.push([left, middle], [middle, right]);
  }
  return points.sort((a, b) => a.frequency - b.frequency);
}
