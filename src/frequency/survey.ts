// The one pass over a function's response that finds where it has features. It is the fine grid of Apkarian, Noll and
// Ravanbod, "Non-smooth optimization for robust control of infinite-dimensional systems", 2018, step 2 of Algorithm 1.
// A resonance shows by its tails: one that doubles the gain is found down to a damping ratio of about 1e-4.

import { MudeltaError } from "../common/errors.ts";
import { formatNumber } from "../common/text.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { accumulate, copy, dot, norm, plus, times } from "../linalg/vector.ts";
import { march } from "./lattice.ts";

export interface Survey {
  /** Above this the response is negligible, or the band ends. */
  readonly end: number;
  readonly lag: number;
  readonly echoes: boolean;
  readonly activity: readonly [number, number];
  readonly nodes: readonly number[];
}

interface Sample {
  readonly frequency: number;
  readonly values: Float64Array;
  readonly size: number;
  /** The length of the curve so far, relative to its size. */
  turning: number;
}

/** Of a parabola through the last three samples, as a forecast of the next. */
const TOLERANCE = 1e-3;
const NEGLIGIBLE = 1e-13;
/** A response that turns this many radians within an octave has a delay in it, and only its size is followed further. */
const SPINNING = 100;

/** `response` must have no pole on the stability boundary. */
export function survey(response: (frequency: number) => ComplexMatrix, [low, high]: readonly [number, number]): Survey {
  const entries = (frequency: number): Float64Array => {
    const { re, im } = response(frequency);
    return copy([...re.data, ...im.data]);
  };
  const whole = follow(entries, low, high, 0);
  const { frequency: reached } = whole.path[whole.path.length - 1];
  const sizes = (frequency: number): Float64Array => copy([norm(entries(frequency))]);
  const beating = whole.lag > 0 && isBeating(whole.path.filter(({ frequency }) => frequency > reached / 2));
  const rest = whole.lag > 0 && !beating ? follow(sizes, reached, high, whole.peak) : undefined;
  const rippling = beating || Boolean(rest?.lag);
  const paths = rest ? [whole.path, rest.path] : [whole.path];
  const { frequency: last } = paths.flat().pop() as Sample;
  const [first, final] = [changes(whole.path, false), changes(paths[paths.length - 1], true)];
  const spaced = paths.flatMap((path) => path.filter((_, k) => k % 4 === 0)).map(({ frequency }) => frequency);
  return {
    end: rippling ? high : last,
    lag: whole.lag,
    echoes: rippling || (whole.lag > 0 && whole.path[0].values.length > 2),
    activity: [first ?? Math.sqrt(low * last), final ?? (whole.lag > 0 ? reached : (first ?? Math.sqrt(low * last)))],
    nodes: spaced.filter((frequency, k) => frequency < 1.2 * spaced[k - 1] || spaced[k + 1] < 1.2 * frequency),
  };
}

/** Whether the size keeps swinging by much. It then has corners where it touches zero, and cannot be followed. */
function isBeating(path: readonly Sample[]): boolean {
  const swings = path.slice(1).reduce((sum, { size }, k) => sum + Math.abs(size - path[k].size), 0);
  return swings > 4 * path.reduce((largest, { size }) => Math.max(largest, size), 0);
}

function follow(
  valuesAt: (frequency: number) => Float64Array,
  low: number,
  high: number,
  earlierPeak: number,
): { path: Sample[]; peak: number; lag: number } {
  let [peak, lag, behind] = [earlierPeak, 0, 0];
  const done = (path: readonly Sample[]): boolean => {
    const { frequency, size, turning } = path[path.length - 1];
    peak = Math.max(peak, size);
    while (path[behind].frequency < frequency / 2) behind++;
    const turned = turning - path[behind].turning;
    if (turned > SPINNING) lag = turned / (frequency - path[behind].frequency);
    return lag > 0 || (path.length > 3 && path.slice(-4).every((sample) => sample.size < NEGLIGIBLE * peak));
  };
  const path = march<Sample>(low, high, {
    sample: (frequency) => {
      const values = valuesAt(frequency);
      return { frequency, values, size: norm(values), turning: 0 };
    },
    longest: () => 1 / 8,
    misfit: (before, next) => {
      const recent = before.slice(-3);
      const last = recent[recent.length - 1];
      const size = Math.max(next.size, ...recent.map((sample) => sample.size), 1e3 * NEGLIGIBLE * peak) || 1;
      const change = norm(plus(next.values, -1, last.values)) / size;
      next.turning = last.turning + change;
      if (recent.length < 3) return change / 0.2;
      return Math.cbrt(norm(accumulate(forecast(recent, next.frequency), -1, next.values)) / size / TOLERANCE);
    },
    done,
  });
  const { frequency } = path[path.length - 1];
  if (frequency < high && !done(path)) {
    throw new MudeltaError(
      "not-finite",
      `The function is not smooth at ${formatNumber(frequency)} rad/s. If it has an undamped pole there, list that in the option undampedPoles. If it is noisy there, end its band earlier.`,
    );
  }
  return { path, peak, lag };
}

/** By Lagrange's formula, in the logarithm of frequency. */
function forecast(samples: readonly Sample[], frequency: number): Float64Array {
  const weight = (own: Sample): number =>
    samples.reduce(
      (product, { frequency: other }) =>
        other === own.frequency ? product : (product * Math.log(frequency / other)) / Math.log(own.frequency / other),
      1,
    );
  return samples.map((sample) => times(weight(sample), sample.values)).reduce((sum, term) => accumulate(sum, 1, term));
}

/** The first frequency, from one end, where the response departs from the power law that it follows at that end. */
function changes(path: readonly Sample[], fromAbove: boolean): number | undefined {
  const samples = fromAbove ? [...path].reverse() : path;
  if (samples.length < 5) return undefined;
  const [end, near] = [samples[0], samples[4]];
  const power = Math.round(Math.log(near.size / end.size) / Math.log(near.frequency / end.frequency)) || 0;
  return samples.find(({ frequency, values, size }) => {
    const expected = times((frequency / end.frequency) ** power, end.values);
    const gap = accumulate(expected, -1, values);
    return dot(gap, gap) > (0.1 * size) ** 2;
  })?.frequency;
}
