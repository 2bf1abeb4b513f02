// Frequency grids that miss no resonance: seeded at the poles and zeros, and refined wherever a curve bends.

import { MudeltaError } from "../common/errors.ts";
import { formatNumber } from "../common/text.ts";
import { modulus } from "../linalg/complex.ts";
import { logSpace } from "../linalg/vector.ts";
import { extent, HEIGHT, WIDTH } from "./chart.ts";
import type { Mark, Source } from "./source.ts";

export type Band = readonly [number, number];

/** The most points that refinement adds to one curve. */
const MAX_REFINEMENTS = 4000;

export const decibels = (gain: number): number => 20 * Math.log10(gain);

/** Whole decades that reach well past every mark and the other frequencies, but not past the Nyquist frequency. */
export function defaultBand(
  sources: readonly Pick<Source, "marks" | "top" | "samples">[],
  others: readonly number[] = [],
): Band {
  if (sources.every(({ samples }) => samples))
    return extent(sources.flatMap(({ samples = [] }) => [samples[0], ...samples.slice(-1)]));
  const top = Math.max(...sources.map((source) => source.top));
  const usable = [...sources.flatMap(({ marks }) => marks.map(modulus)), ...others].filter(
    (frequency) => frequency > 0 && frequency < Infinity,
  );
  const fallback = top < Infinity ? top / 10 : 1;
  const [low, high] = extent((usable.length > 0 ? usable : [fallback]).map((frequency) => Math.min(frequency, top)));
  return [10 ** Math.floor(Math.log10(low) - 0.7), top < Infinity ? top : 10 ** Math.ceil(Math.log10(high) + 0.7)];
}

/** Throws if a band that was asked for lies beyond the Nyquist frequency or the data of every source. */
export function requireDrawable(band: Band | undefined, sources: readonly Pick<Source, "top" | "samples">[]): void {
  const reaches = ({ top, samples }: (typeof sources)[number]): boolean =>
    !band || (samples ? samples.some((at) => at >= band[0] && at <= band[1]) : band[0] < top);
  if (sources.some(reaches)) return;
  const [{ top, samples }] = sources;
  const reach = samples
    ? `holds no sample of the data, which runs from ${extent(samples)
        .map((end) => formatNumber(end))
        .join(" to ")}`
    : `lies above the Nyquist frequency, which is ${formatNumber(top)}`;
  throw new MudeltaError("invalid-option", `The band ${reach} rad/s.`);
}

/** A piece of the axis that is left out, around poles or zeros that lie on it. */
export interface Gap {
  readonly frequency: number;
  readonly radius: number;
}

/** In ascending order. Each is far smaller than its distance from any other mark, unless rounding forbids that. */
export function gapsOf(marks: readonly Mark[]): Gap[] {
  const gaps: Gap[] = [];
  const undamped = marks.filter(({ re }) => re === 0).map(({ im, error = 0 }) => ({ frequency: Math.abs(im), error }));
  for (const { frequency } of undamped.sort((a, b) => a.frequency - b.frequency)) {
    if (gaps.some((gap) => frequency <= gap.frequency + gap.radius)) continue;
    const errors = undamped.filter((other) => Math.abs(other.frequency - frequency) <= 1e-6 * frequency + other.error);
    const blur = Math.max(1e-7 * frequency, ...errors.map(({ error }) => 3 * error));
    const distances = marks.map(({ re, im }) => ({ re, away: Math.hypot(re, Math.abs(im) - frequency) }));
    const nearest = Math.min(
      frequency || Infinity,
      ...distances.flatMap(({ re, away }) => (re || away > blur ? away : [])),
    );
    gaps.push({ frequency, radius: Math.max(Math.min(blur, nearest / 2), 1e-3 * (nearest < Infinity ? nearest : 1)) });
  }
  return gaps;
}

export interface Traced<T> {
  readonly frequency: number;
  readonly value: T;
}

type Bends<T> = (left: T, middle: T, right: T) => boolean;

/** Samples in ascending order. An interval is halved for as long as its middle sample `bends` away from its ends. */
export function refine<T>(
  seeds: readonly number[],
  sample: (frequency: number) => T,
  bends: Bends<T>,
  budget = MAX_REFINEMENTS,
  gaps: readonly Gap[] = [],
): Traced<T>[] {
  const at = (frequency: number): Traced<T> => ({ frequency, value: sample(frequency) });
  const points = [...new Set(seeds)].sort((a, b) => a - b).map(at);
  const open = points
    .slice(1)
    .map((right, k) => [points[k], right])
    .filter(
      ([left, right]) => !gaps.some(({ frequency }) => left.frequency < frequency && frequency < right.frequency),
    );
  for (let k = 0; k < open.length && k < budget; k++) {
    const [left, right] = open[k];
    if (right.frequency < left.frequency * (1 + 1e-13)) continue;
    const middle = at(Math.sqrt(left.frequency * right.frequency));
    points.push(middle);
    if (bends(left.value, middle.value, right.value)) open.push([left, middle], [middle, right]);
  }
  return points.sort((a, b) => a.frequency - b.frequency);
}

/** Even steps in the logarithm, and the top and both flanks of each resonance. */
export function seedsOf([low, high]: Band, marks: readonly Mark[], perDecade = 8): number[] {
  const resonances = marks
    .filter(({ re, im }) => re !== 0 && im > 2 * Math.abs(re))
    .flatMap(({ re, im }) => [im - re, im, im + re]);
  const even = logSpace(low, high, 2 + Math.ceil(perDecade * Math.log10(high / low))).slice(1, -1);
  return [low, high, ...even, ...resonances.filter((frequency) => frequency > low && frequency < high)];
}

/** A source over a band. It steps across undamped poles and zeros, and passes through the frequencies in `also`. */
export function trace<T>(
  { marks, top, nodes = [], samples }: Source,
  band: Band,
  sample: (frequency: number) => T,
  bends: Bends<T>,
  also: readonly number[] = [],
): Traced<T>[] {
  const [low, high] = [band[0], Math.min(band[1], top)];
  if (low >= high) return [];
  if (samples)
    return samples
      .filter((at) => at >= low && at <= high)
      .map((frequency) => ({ frequency, value: sample(frequency) }));
  const gaps = gapsOf(marks).filter(({ frequency }) => frequency > 0);
  const seeds = [
    ...[...seedsOf([low, high], marks), ...nodes].filter((seed) =>
      gaps.every((gap) => Math.abs(seed - gap.frequency) > gap.radius),
    ),
    ...gaps.flatMap(({ frequency, radius }) => [frequency - radius, frequency + radius]),
    ...also,
  ];
  return refine(
    seeds.filter((seed) => seed >= low && seed <= high),
    sample,
    bends,
    MAX_REFINEMENTS,
    gaps,
  );
}

/**
 * The points that show, at the size of a plot (Douglas and Peucker, "Algorithms for the reduction of the number of
 * points required to represent a digitized line or its caricature", 1973). The highest one always stays, and enough
 * others for the tooltips unless the line is `rough`.
 */
export function thin<T>(points: readonly T[], place: (point: T) => readonly [number, number], rough = false): T[] {
  if (points.length < 3) return [...points];
  const [xs, ys] = [WIDTH, HEIGHT].map((size, axis) => {
    const values = points.map((point) => place(point)[axis]);
    const [low, high] = extent(values);
    return values.map(
      (value) => (size * (value - low)) / Math.max(high - low, 1e-9 * Math.abs(high), Number.MIN_VALUE),
    );
  });
  const [tolerance, longest] = rough ? [0.4, Infinity] : [0.12, 14];
  const [highest, last] = [ys.indexOf(extent(ys)[1]), points.length - 1];
  const kept = new Set([0, highest, last]);
  const open = [
    [0, highest],
    [highest, last],
  ];
  for (const [a, b] of open) {
    const [dx, dy] = [xs[b] - xs[a], ys[b] - ys[a]];
    let [farthest, distance] = [(a + b) >> 1, tolerance];
    for (let k = a + 1; k < b; k++) {
      const along = Math.max(0, Math.min(1, ((xs[k] - xs[a]) * dx + (ys[k] - ys[a]) * dy) / (dx * dx + dy * dy || 1)));
      const away = Math.sqrt((xs[k] - xs[a] - along * dx) ** 2 + (ys[k] - ys[a] - along * dy) ** 2);
      if (away > distance) [farthest, distance] = [k, away];
    }
    if (b - a < 2 || (distance === tolerance && dx <= longest)) continue;
    kept.add(farthest);
    open.push([a, farthest], [farthest, b]);
  }
  return points.filter((_, k) => kept.has(k));
}

/** Enough digits to draw by, which halves the size of a specification. */
export const rounded = (value: number, digits = 6): number => Number(value.toPrecision(digits));
