// Adaptive frequency grids. Their nodes lie on one lattice, which halves octaves again and again, so that different
// grids share nodes and a costly response is computed once for each.

import { MudeltaError } from "../common/errors.ts";
import { formatNumber } from "../common/text.ts";

/** Keeps the lattice off round numbers, where models tend to have their poles. */
const OFFSET = 1.0137;
/** In octaves. A feature narrower than this counts as lying on the stability boundary. */
const SHORTEST = 2 ** -24;
export const MAX_NODES = 200_000;

export interface Node {
  readonly frequency: number;
}

export interface Course<Sample extends Node> {
  sample(frequency: number): Sample;
  /** The longest step from a frequency, in octaves. */
  longest(frequency: number): number;
  /** How badly a sample continues the path. It is accepted up to 1, and should grow in proportion to the step. */
  misfit?(path: readonly Sample[], next: Sample): number;
  /** Ascending frequencies that are not to be stepped over. */
  readonly stops?: readonly number[];
  /** Ends the path early. */
  done?(path: readonly Sample[]): boolean;
}

const octaves = (frequency: number): number => Math.log2(frequency / OFFSET);

/** The node at or below a frequency, among those `step` octaves apart. */
export function nodeBelow(frequency: number, step = 1): number {
  return OFFSET * 2 ** (step * Math.floor(octaves(frequency) / step + 1e-9));
}

/** A node near the middle of an interval, on a logarithmic scale. */
export function nodeBetween(low: number, high: number): number {
  const step = 2 ** Math.floor(Math.log2(Math.log2(high / low) / 2) + 1e-6);
  return OFFSET * 2 ** (step * Math.round((octaves(low) + octaves(high)) / 2 / step));
}

/** The index of the first entry above a value, in an ascending list. */
export function indexAbove(list: readonly number[], value: number): number {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function ascending(...lists: (readonly number[])[]): number[] {
  return [...new Set(lists.flat())].sort((a, b) => a - b);
}

/**
 * Samples from one positive frequency up to another. A step is halved until it fits, and at most doubles from one node to
 * the next, so an oscillation cannot slip between nodes. The path ends early where no step is short enough.
 */
export function march<Sample extends Node>(start: number, end: number, course: Course<Sample>): Sample[] {
  const { stops = [] } = course;
  const limit = (frequency: number): number => 2 ** Math.floor(Math.log2(course.longest(frequency)));
  const path = [course.sample(start)];
  let step = limit(start) / (course.misfit ? 4 : 1);
  for (let from = start; from < end && step >= SHORTEST && !course.done?.(path); ) {
    if (path.length > MAX_NODES)
      throw new MudeltaError("too-large", `The response swings too often to follow, near ${formatNumber(from)} rad/s.`);
    const node = OFFSET * 2 ** (step * Math.floor(octaves(from) / step + 1.3));
    const next = course.sample(Math.min(node, stops[indexAbove(stops, from * (1 + 1e-9))] ?? end, end));
    const misfit = course.misfit?.(path, next) ?? 0;
    if (misfit <= 1) {
      path.push(next);
      from = next.frequency;
      step = Math.min(misfit < 0.45 ? 2 * step : step, limit(from));
    } else {
      step /= 2;
    }
  }
  return path;
}
