// Local peaks of a gain curve: samples placed by the poles, then parabolic refinement of each hump.
// Nothing here proves that the highest peak was found; the level-set test does.

import type { ComplexNumber } from "../linalg/complex.ts";

export interface Peak {
  /** In rad/s. */
  readonly frequency: number;
  readonly value: number;
}

export interface GainCurve {
  gain(frequency: number): number;
  /** As in continuous time. They set the scale on which the curve can change. */
  readonly poles: readonly ComplexNumber[];
  /** The band that is searched. The upper end may be infinite. */
  readonly band: readonly [number, number];
}

/** Humps below this fraction of the highest are not refined or reported. */
const SECONDARY = 0.6;
const MAX_REFINEMENTS = 100;

/** The distance from a frequency to the nearest pole. */
export function widthAt(poles: readonly ComplexNumber[], frequency: number): number {
  let squared = Infinity;
  for (let i = 0; i < poles.length; i++) squared = Math.min(squared, poles[i].re ** 2 + (poles[i].im - frequency) ** 2);
  return Math.sqrt(squared);
}

/**
 * Frequencies in ascending order that show the shape of a curve: the ends of the band, each resonance, the
 * `extra` ones, and enough others that neighbours differ by at most the factor `ratio`.
 */
export function sampleFrequencies(
  { poles, band }: Omit<GainCurve, "gain">,
  extra: readonly number[],
  ratio: number,
): number[] {
  const resonances: number[] = [];
  let lowest = Infinity;
  let highest = 0;
  for (const { re, im } of poles) {
    const size = Math.sqrt(re * re + im * im);
    if (size > 0) lowest = Math.min(lowest, size);
    highest = Math.max(highest, size);
    if (im > 1.5 * Math.abs(re)) resonances.push(im);
  }
  // A sample between two resonances lets the lower one show as a peak of its own.
  resonances.sort((a, b) => a - b);
  const marks = extra.concat(resonances);
  for (let k = 1; k < resonances.length; k++) marks.push((resonances[k - 1] + resonances[k]) / 2);
  const low = band[0];
  const high = band[1];
  const first = Math.min(lowest, high) / 3;
  const final = 3 * Math.max(highest, low);
  // The outermost two show whether the curve rises from an end of the band.
  if (highest > 0) marks.push(first / 8, first, final, 8 * final);
  const inside = marks.filter((value) => value > low && value < high).sort((a, b) => a - b);
  const frequencies = [low];
  for (let i = 0; i <= inside.length; i++) {
    const mark = i < inside.length ? inside[i] : high;
    const last = frequencies[frequencies.length - 1];
    // Two samples that differ by rounding alone would make a false hump.
    if (mark < high && mark - last < 1e-3 * mark && mark - last <= 1e-3 * widthAt(poles, mark)) continue;
    const steps = last > 0 && last >= first && mark <= final ? Math.ceil(Math.log(mark / last) / Math.log(ratio)) : 1;
    const factor = steps > 1 ? (mark / last) ** (1 / steps) : 1;
    for (let k = 1, next = last * factor; k < steps; k++, next *= factor) frequencies.push(next);
    frequencies.push(mark);
  }
  return frequencies;
}

/** The peaks that show among samples at ascending frequencies, refined, the highest first. */
export function findPeaks(curve: GainCurve, frequencies: readonly number[]): Peak[] {
  const values = frequencies.map((frequency) => curve.gain(frequency));
  const sample = (i: number): Peak => ({ frequency: frequencies[i], value: values[i] });
  const last = values.length - 1;
  const humps: number[] = [];
  for (let i = 0; i <= last; i++)
    if ((i === 0 || values[i] > values[i - 1]) && (i === last || values[i] >= values[i + 1])) humps.push(i);
  const peaks: Peak[] = [];
  let highest = 0;
  for (const i of humps.sort((a, b) => values[b] - values[a])) {
    if (values[i] < SECONDARY * highest) break;
    const peak = i === 0 || i === last ? sample(i) : refine(curve, sample(i - 1), sample(i), sample(i + 1));
    highest = Math.max(highest, peak.value);
    peaks.push(peak);
  }
  return peaks.sort((a, b) => b.value - a.value);
}

/**
 * Climbs a hump from its highest sample, by parabolas through the three best points with golden sections as the
 * fallback (Brent, "Algorithms for minimization without derivatives", 1973). The parabolas fit 1 / gain², which is
 * quadratic near a resonance. The value is right to about 1e-12.
 */
function refine(curve: GainCurve, left: Peak, middle: Peak, right: Peak): Peak {
  let low = left.frequency;
  let high = Math.min(right.frequency, 1e4 * middle.frequency);
  let best = middle;
  let second = left.value > right.value ? left : right;
  let third = second === left ? right : left;
  let step = high - low;
  let previous = step;
  for (let k = 0; k < MAX_REFINEMENTS && best.value < Infinity; k++) {
    const x = best.frequency;
    const width = widthAt(curve.poles, x);
    const tolerance = Math.max(1e-6 * width, 2 * Number.EPSILON * x);
    if (Math.max(x - low, high - x) <= 2 * tolerance) break;
    const near = second.frequency - x;
    const far = third.frequency - x;
    const nearSlope = ((best.value / second.value) ** 2 - 1) / near;
    const curvature = (((best.value / third.value) ** 2 - 1) / far - nearSlope) / (far - near);
    const vertex = (near - nearSlope / curvature) / 2;
    const local = Math.abs(near * far) < 1e-5 * width * width;
    if (
      local &&
      (curvature * vertex * vertex < 1e-12 || best.value - third.value <= 1e-14 * best.value) &&
      !(curvature < 0)
    )
      break;
    const roomier = high - x > x - low ? high - x : low - x;
    const parabolic =
      curvature > 0 && Math.abs(vertex) < Math.abs(previous) / 2 && x + vertex > low && x + vertex < high;
    previous = parabolic ? step : roomier;
    step = parabolic ? vertex : 0.382 * roomier;
    step = Math.abs(step) < tolerance ? Math.sign(roomier) * tolerance : Math.max(-width, Math.min(width, step));
    const trial = { frequency: x + step, value: curve.gain(x + step) };
    const improved = trial.value > best.value;
    const bound = improved ? x : trial.frequency;
    if (improved === step > 0) low = bound;
    else high = bound;
    if (improved || trial.value >= second.value || Math.abs(near) > 4 * width) {
      third = second;
      second = improved ? best : trial;
      if (improved) best = trial;
    } else if (trial.value >= third.value || Math.abs(far) > 4 * width) third = trial;
  }
  return best;
}
