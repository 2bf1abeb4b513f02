// The image of the upper half of the Nyquist contour. The contour passes to the right of poles on the boundary, on
// small arcs, so the loci are unbroken and wind around −1 as the criterion counts.

import { type ComplexNumber, modulus, product } from "../linalg/complex.ts";
import { range } from "../linalg/vector.ts";
import { type Band, defaultBand, type Gap, gapsOf, refine, seedsOf, type Traced, trace } from "./grid.ts";
import { distance, loci } from "./polar.ts";
import type { Features, Source } from "./source.ts";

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

/** How much of the spiral of a delay is drawn once it is inside the unit circle, as a share of `spin`. */
const SPIRAL = 0.2;

/**
 * The loci on the arc around a gap. So near to a pole of the open or the closed loop, each 1 + λ is a power of the
 * distance from it, which two values on the axis give. A gap at either end of the axis has a quarter of a circle.
 */
function arcAround({ frequency, radius }: Gap, top: number, onAxis: (frequency: number) => Values): Values[] {
  const side = frequency + radius < top ? 1 : -1;
  const edge = onAxis(frequency + side * radius);
  const beyond = loci.follow(edge, onAxis(frequency + 1.02 * side * radius));
  const powers = beyond.map(
    (value, k) => Math.log(distance(value, CRITICAL) / distance(edge[k], CRITICAL)) / Math.log(1.02) || 0,
  );
  const [first, last] = [frequency === 0 ? 0 : -0.5, side > 0 ? 0.5 : 0];
  const steps = Math.ceil(45 * (last - first) * Math.min(20, Math.max(1, ...powers.map(Math.abs))));
  return range(0, steps + 1).map((step) => {
    const angle = Math.PI * (first + ((last - first) * step) / steps - side / 2);
    return powers.map((power, k) => {
      const turned = product(
        { re: edge[k].re + 1, im: edge[k].im },
        { re: Math.cos(power * angle), im: Math.sin(power * angle) },
      );
      return { re: turned.re - 1, im: turned.im };
    });
  });
}

/** One line for each eigenvalue, from zero frequency to the highest. With a band or data, it is only that part of the contour. */
export function upperLoci(source: Source, closed: Features, band?: Band): LocusPoint[][] {
  const { top, spin } = source;
  const onAxis = (frequency: number): Values => {
    const matrix = source.at(frequency);
    return matrix ? loci.read(matrix) : [];
  };
  const marks = [...source.poles, ...closed.poles];
  const nodes = [...(source.nodes ?? []), ...(closed.nodes ?? [])].filter((node) => node < spin).sort((a, b) => a - b);
  const [low, high] = defaultBand([{ marks: [...marks, ...source.marks], top }]);
  const outside = nodes.filter((node) => onAxis(node).some((value) => modulus(value) > 1));
  const end =
    spin < Infinity ? Math.max(SPIRAL * spin, 2 * (outside.at(-1) ?? 0)) : Math.max(100 * high, nodes.at(-1) ?? 0);
  const [from, to] = [band?.[0] ?? Math.min(low / 100, nodes[0] ?? Infinity), Math.min(band?.[1] ?? end, top, spin)];
  // The slowest node stands in for the poles of a closed loop that has too many to know.
  const slowest = (closed.nodes ?? []).slice(0, 1).map((node) => ({ re: -node, im: 0 }));
  const gaps = gapsOf([...marks, ...slowest]).filter(({ frequency }) => (!band || frequency > from) && frequency <= to);
  const samples: Traced<Values>[] = [];
  const passAxis = (start: number, stop: number): void => {
    const seeds =
      start < stop ? [...seedsOf([start, stop], marks), ...nodes.filter((node) => node > start && node < stop)] : [];
    samples.push(...refine(seeds, onAxis, bends));
  };
  if (source.samples) {
    for (const each of trace(source, band ?? [0, Infinity], onAxis, bends)) samples.push(each);
  } else {
    const rational = !source.nodes;
    let reached = from;
    if (!band && rational && gaps[0]?.frequency !== 0) samples.push({ frequency: 0, value: onAxis(0) });
    for (const gap of gaps) {
      if (gap.frequency > 0) passAxis(reached, gap.frequency - gap.radius);
      samples.push(...arcAround(gap, top, onAxis).map((value) => ({ frequency: gap.frequency, value })));
      reached = gap.frequency + gap.radius;
    }
    passAxis(reached, to);
    if (!band && rational && top === Infinity) samples.push({ frequency: top, value: onAxis(top) });
  }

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
