// The peak of a gain curve by branch and bound. The largest singular value is convex, so between two frequencies it exceeds
// its values at the two ends by no more than the transfer matrix departs from its chord.

import { Poles } from "./triangular-form";
import { ABSENT, hypot, Vec } from "./vector";

/** The gain at a frequency. Nodes number the frequencies in the order of their evaluation. */
type Gain = (frequency: f64, node: i32) => f64;
/** A bound on the departure from the chord between two nodes. The upper frequency may be infinite. */
type Excess = (low: f64, high: f64, lowNode: i32, highNode: i32) => f64;

/** An interval is the nodes at its ends, and the bound between them. */
const FIELDS = 3;

let frequencies: Vec = ABSENT;
let gains: Vec = ABSENT;
let nodes = 0;
let best = 0;

/**
 * Finds the peak to a relative `accuracy` with at most `budget` nodes, or returns false, as for a flat curve. It writes the
 * peak, its frequency, and how far from there the gain may come within `doubt` of it, in units of the distance to the nearest
 * pole. `work` holds 5 budget.
 */
export function searchPeak(
  gain: Gain,
  excess: Excess,
  poles: Poles,
  accuracy: f64,
  doubt: f64,
  budget: i32,
  result: Vec,
  work: Vec,
): bool {
  frequencies = work;
  gains = work.from(budget);
  const open = work.from(2 * budget);
  nodes = 0;
  best = 0;
  let fastest: f64 = 0;
  for (let i = 0; i < poles.count; i++) fastest = max(fastest, hypot(poles.re[i], poles.im[i]));
  visit(gain, 0);
  visit(gain, 2 * fastest);
  visit(gain, Infinity);
  keep(excess, open, 0, 1);
  keep(excess, open.from(FIELDS), 1, 2);
  for (let count = 2; nodes + 4 <= budget; ) {
    let top = -1;
    for (let k = 0; k < count; k++) {
      const bound = open[FIELDS * k + 2];
      if (!(bound >= 0)) return false;
      if (bound < gains[best] - doubt) {
        count--;
        for (let j = 0; j < FIELDS; j++) open[FIELDS * k + j] = open[FIELDS * count + j];
        k--;
      } else if (top < 0 || bound > open[FIELDS * top + 2]) top = k;
    }
    const interval = open.from(FIELDS * top);
    if (top < 0 || interval[2] <= gains[best] * (1 + accuracy)) {
      finish(gain, poles, open, count, result);
      return gains[best] > 1e-40 && gains[best] < Infinity;
    }
    if (doubt > 1e-6 * interval[2]) return false;
    const lowNode = i32(interval[0]);
    const highNode = i32(interval[1]);
    const node = visit(gain, between(frequencies[lowNode], frequencies[highNode]));
    keep(excess, open.from(FIELDS * count++), node, highNode);
    keep(excess, interval, lowNode, node);
  }
  return false;
}

function between(low: f64, high: f64): f64 {
  return high === Infinity ? 4 * low : low === 0 ? high / 4 : high > 4 * low ? sqrt(low * high) : 0.5 * (low + high);
}

function visit(gain: Gain, frequency: f64): i32 {
  frequencies[nodes] = frequency;
  gains[nodes] = gain(frequency, nodes);
  // Rounding must not move a peak off an end of the axis.
  if (gains[nodes] > gains[best] * (1 + 1e-14)) best = nodes;
  return nodes++;
}

function keep(excess: Excess, interval: Vec, low: i32, high: i32): void {
  interval[0] = low;
  interval[1] = high;
  interval[2] = max(gains[low], gains[high]) + excess(frequencies[low], frequencies[high], low, high);
}

/** Sharpens the frequency by one parabola, and writes the result. */
function finish(gain: Gain, poles: Poles, open: Vec, count: i32, result: Vec): void {
  const centre = frequencies[best];
  let width: f64 = Infinity;
  for (let i = 0; i < poles.count; i++) width = min(width, hypot(poles.re[i], centre - poles.im[i]));
  if (centre > 0 && centre < Infinity) {
    const step = 1e-4 * min(width, centre);
    const middle = gains[best];
    const left = gains[visit(gain, centre - step)] - middle;
    const right = gains[visit(gain, centre + step)] - middle;
    if (left < 0 && right < 0) visit(gain, centre + (0.5 * step * (left - right)) / (left + right));
  }
  let reach: f64 = 0;
  for (let k = 0; k < count; k++)
    reach = max(
      reach,
      max(centre - frequencies[i32(open[FIELDS * k])], frequencies[i32(open[FIELDS * k + 1])] - centre),
    );
  result[0] = gains[best];
  result[1] = frequencies[best];
  result[2] = reach / width;
}
