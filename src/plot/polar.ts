// Gain and unwrapped phase against frequency.

import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { complexEigenvalues } from "../linalg/schur.ts";
import { range } from "../linalg/vector.ts";
import { type Band, decibels, defaultBand, gapsOf, trace } from "./grid.ts";
import type { Source } from "./source.ts";

export interface Polar {
  readonly frequency: number;
  /** In dB. */
  readonly gain: number;
  /** In degrees. */
  readonly phase: number;
}

/** Which numbers of a transfer matrix are drawn, and how those of the next frequency are put in the same order. */
export interface Reading {
  read(matrix: ComplexMatrix): ComplexNumber[];
  follow(previous: readonly ComplexNumber[], values: readonly ComplexNumber[]): readonly ComplexNumber[];
}

/** An entry this far below the largest is rounding. */
const NOISE = 1e-13;

export const distance = (a: ComplexNumber, b: ComplexNumber): number => Math.hypot(a.re - b.re, a.im - b.im);
const degreesOf = ({ re, im }: ComplexNumber): number => (180 / Math.PI) * Math.atan2(im, re);

/** The same angle, within half a turn of `near`. */
export const unwrapped = (degrees: number, near: number): number => degrees + 360 * Math.round((near - degrees) / 360);

/** The first few rows and columns, row after row. */
export function entries(rows: number, columns: number): Reading {
  return {
    read: ({ re, im }) =>
      range(0, rows).flatMap((i) => range(0, columns).map((j) => ({ re: re.get(i, j), im: im.get(i, j) }))),
    follow: (_, values) => values,
  };
}

/** The characteristic loci. The nearest pairs of eigenvalues are joined first. */
export const loci: Reading = {
  read: (matrix) => (matrix.re.rows === 1 ? entries(1, 1).read(matrix) : complexEigenvalues(matrix)),
  follow(previous, values) {
    if (values.length < 2 || previous.length !== values.length) return values;
    const pairs = previous.flatMap((last, k) => values.map((value, from) => ({ k, from, gap: distance(last, value) })));
    const [ordered, used] = [new Array<ComplexNumber>(values.length), new Set<number>()];
    for (const { k, from } of pairs.sort((a, b) => a.gap - b.gap)) {
      if (ordered[k] || used.has(from)) continue;
      ordered[k] = values[from];
      used.add(from);
    }
    return ordered;
  },
};

/**
 * A curve for each number that is read. The phase starts at −90° for each integrator, and 180° lower for a negative
 * gain, wherever the band starts. An undamped pole turns it by −180°, and an undamped zero by 180°.
 */
export function polarCurves(source: Source, band: Band, { read, follow }: Reading): Polar[][] {
  const sample = (frequency: number): readonly ComplexNumber[] => {
    const matrix = source.at(frequency);
    const values = matrix ? read(matrix) : [];
    const floor = NOISE * Math.max(...values.map(modulus));
    return values.map((value) => (modulus(value) > floor ? value : { re: 0, im: 0 }));
  };
  const bends = (
    left: readonly ComplexNumber[],
    middle: readonly ComplexNumber[],
    right: readonly ComplexNumber[],
  ): boolean => {
    const [before, after] = [follow(middle, left), follow(middle, right)];
    return middle.some((value, k) => {
      const [a, b, c] = [before[k], value, after[k]].map((each) => (each ? modulus(each) : 0));
      if (!(a && b && c)) return false;
      const phase = degreesOf(value);
      const [first, second] = [before[k], after[k]].map((end) => unwrapped(degreesOf(end), phase) - phase);
      return (
        Math.abs(decibels((a / b) * (c / b))) > 0.4 || Math.abs(first + second) > 2.5 || Math.abs(first - second) > 45
      );
    });
  };
  const gaps = gapsOf(source.marks);
  const from = Math.min(band[0], defaultBand([source])[0]);
  const lines: Polar[][] = [];
  let previous: readonly ComplexNumber[] = [];
  for (const { frequency, value } of trace(source, [from, band[1]], sample, bends, [band[0]])) {
    if (value.length === 0) continue;
    previous = follow(previous, value);
    for (const [k, entry] of previous.entries()) {
      lines[k] ??= [];
      if (modulus(entry) === 0) continue;
      const last = lines[k].at(-1);
      const gain = decibels(modulus(entry));
      /** How fast the gain changes on the way to another frequency, in dB for each decade of `span`. */
      const slope = (other: number, span: number): number =>
        (decibels(modulus(follow(previous, sample(other))[k] ?? entry)) - gain) / Math.log10(span);
      const gap = last && gaps.find((each) => last.frequency < each.frequency && each.frequency < frequency);
      const expected = !last
        ? 90 * Math.round(slope(1.1 * frequency, 1.1) / 20) - 90
        : last.phase + (gap ? 180 * Math.round(slope(2 * frequency - gap.frequency, 2) / 20) : 0);
      lines[k].push({
        frequency,
        gain,
        phase: unwrapped(degreesOf(entry), Number.isFinite(expected) ? expected : (last?.phase ?? 0)),
      });
    }
  }
  return lines.map((line) => line.filter(({ frequency }) => frequency >= band[0]));
}
