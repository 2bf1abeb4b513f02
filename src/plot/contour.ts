// The image of the upper half of the Nyquist contour. The contour passes to the right of poles on the boundary, on
// small arcs, so the loci are unbroken and wind around −1 as the criterion counts.

import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { logSpace } from "../linalg/vector.ts";
import { type Band, defaultBand, type Gap, gapsOf, refine, seedsOf } from "./grid.ts";
import { distance, loci } from "./polar.ts";
import type { Source } from "./source.ts";

export interface LocusPoint extends ComplexNumber {
  /** On an arc, that of its pole. */
  readonly frequency: number;
}

type Values = readonly ComplexNumber[];

/** Up to this gain the plane is drawn to scale. All that lies beyond is squeezed into a ring that ends at `OUTER`. */
export const INNER = 2;
export const OUTER = 3.6;
const CRITICAL = { re: -1, im: 0 };

export function squeezedRadius(size: number): number {
  return size <= INNER ? size : OUTER - (OUTER - INNER) / (1 + Math.log10(size / INNER));
}

/** It keeps every direction, and so every winding around −1. */
export function squeezed({ re, im }: ComplexNumber): ComplexNumber {
  const size = Math.hypot(re, im);
  const factor = size <= INNER ? 1 : squeezedRadius(size) / size;
  return { re: factor * re, im: factor * im };
}

/** Whether a step is long for how near it passes to −1 or to the origin. */
export function isLongStep(from: ComplexNumber, to: ComplexNumber): boolean {
  const [a, b] = [squeezed(from), squeezed(to)];
  return distance(a, b) > 0.06 * Math.min(Math.max(modulus(a), 0.1), Math.max(distance(a, CRITICAL), 1e-10));
}

function bends(left: Values, middle: Values, right: Values): boolean {
  return [left, right].some(
    (end) => end.length === middle.length && loci.follow(middle, end).some((value, k) => isLongStep(middle[k], value)),
  );
}

/** One line for each eigenvalue, from zero frequency to the highest. With a band, it is only that part of the contour. */
export function upperLoci(source: Source, band?: Band): LocusPoint[][] {
  const { top } = source;
  // The curve comes near −1 at the frequencies of lightly damped poles of the closed loop.
  const marks = [...source.poles, ...source.closedPoles()];
  const [low, high] = defaultBand([{ marks: [...marks, ...source.marks], top }]);
  const [from, to] = [band?.[0] ?? low / 100, Math.min(band?.[1] ?? 100 * high, top)];
  const gaps = gapsOf(marks).filter(({ frequency }) => !band || (frequency > from && frequency < to));
  const read = (matrix: ComplexMatrix | undefined): Values => (matrix ? loci.read(matrix) : []);
  const onAxis = (frequency: number): Values => read(source.at(frequency));
  const samples: { frequency: number; value: Values }[] = [];
  const passAxis = (start: number, end: number): void => {
    if (start < end) samples.push(...refine(seedsOf([start, end], marks), onAxis, bends));
  };
  const passAround = ({ frequency, radius }: Gap): void => {
    // A pole at either end of the axis has a quarter of a circle in this half of the contour.
    const [first, last] = [frequency === 0 ? 0 : -0.5, frequency + radius >= top ? 0 : 0.5];
    const onArc = (t: number): Values => {
      const angle = Math.PI * (first + (last - first) * Math.log2(t));
      return read(source.atPoint({ re: radius * Math.cos(angle), im: frequency + radius * Math.sin(angle) }));
    };
    samples.push(...refine(logSpace(1, 2, 9), onArc, bends).map(({ value }) => ({ frequency, value })));
  };
  let reached = from;
  if (!band && gaps[0]?.frequency !== 0) samples.push({ frequency: 0, value: onAxis(0) });
  for (const gap of gaps) {
    passAxis(reached, gap.frequency - gap.radius);
    passAround(gap);
    reached = gap.frequency + gap.radius;
  }
  passAxis(reached, to);
  if (!band && top === Infinity) samples.push({ frequency: top, value: onAxis(top) });

  const lines: LocusPoint[][] = [];
  let previous: Values = [];
  for (const { frequency, value } of samples.filter((each) => each.value.length > 0)) {
    previous = loci.follow(previous, value);
    for (const [k, { re, im }] of previous.entries()) {
      lines[k] ??= [];
      lines[k].push({ frequency, re, im });
    }
  }
  return lines;
}

/** How often the lines and their mirror images together go clockwise around −1. */
export function windingOf(lines: readonly (readonly ComplexNumber[])[]): number {
  let angle = 0;
  for (const line of lines)
    for (let k = 1; k < line.length; k++) {
      const [a, b] = [line[k - 1], line[k]];
      angle += Math.atan2((a.re + 1) * b.im - a.im * (b.re + 1), (a.re + 1) * (b.re + 1) + a.im * b.im);
    }
  return -angle / Math.PI;
}
