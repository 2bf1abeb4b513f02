// Where a single loop with delays, functions or data crosses the unit circle and the negative real axis.

import { feedback } from "../lft/algebra.ts";
import { type LftModel, toLft } from "../lft/model.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { findSignChange } from "../linalg/roots.ts";
import { range } from "../linalg/vector.ts";
import type { Crossing } from "../lti/crossings.ts";
import type { SingleLoop } from "../lti/margins.ts";
import { findPeaks } from "../lti/peaks.ts";
import { topFrequency } from "../lti/time-domain.ts";
import { gainAt } from "./gain-grid.ts";
import { ascending, MAX_NODES, nodeBetween } from "./lattice.ts";
import { type ExactResponse, exactResponse } from "./response.ts";
import { trace } from "./winding.ts";

/** A delay crosses the axis without end. Beyond this many crossings inside the circle, one is listed only if it is nearer to −1. */
const LISTED = 5;

/** Ascending frequencies that resolve a square loop, open and closed. Of data, they lie within its band. */
function loopNodes(loop: LftModel): number[] {
  const [open, closed] = [loop, toLft(feedback(loop), "The loop")].map((model) => exactResponse(model, "margins"));
  const nodes = ascending(trace(open).nodes, trace(closed).nodes).filter(
    (each, k, all) => !(each < all[k - 1] * (1 + 1e-10)),
  );
  const { samples } = open;
  if (samples) return nodes.filter((each) => each >= samples[0] && each <= samples[samples.length - 1]);
  return nodes.flatMap((each, k) => (k > 0 ? [nodeBetween(nodes[k - 1], each), each] : [each]));
}

export function findCrossings(loop: LftModel): SingleLoop {
  const response = exactResponse(loop, "margins");
  const { dt, samples } = response;
  const valueAt = (frequency: number): ComplexNumber => {
    const { re, im } = response.at(frequency);
    return { re: re.data[0], im: im.data[0] };
  };
  const nodes = loopNodes(loop);
  const exact = (frequency: number): boolean => response.freeAt(frequency) === 0;
  const signChanges = (list: readonly number[], measure: (value: ComplexNumber) => number): Crossing[] =>
    brackets(list, (frequency) => measure(valueAt(frequency)))
      .map(([low, high]) => findSignChange((frequency) => measure(valueAt(frequency)), low, high))
      .map((frequency) => ({ frequency, value: valueAt(frequency) }));
  // A DC gain near 1 can cross the circle below the first node.
  const slow = samples ? [] : [nodes[0] / 1e4, nodes[0] / 1e2];
  const circle = signChanges([...slow, ...withTurns(response, nodes)], (value) => Math.log(modulus(value)));
  const onAxis = (list: readonly number[]): Crossing[] =>
    signChanges(list, (value) => value.im / modulus(value)).filter(
      ({ value }) => Math.abs(value.im) < -1e-6 * value.re,
    );
  const inner = [...runsOf(nodes, exact), ...spinning(response, nodes)].flatMap(onAxis);
  const first = valueAt(nodes[0]);
  const known = samples ? samples[0] === 0 : Math.abs(modulus(valueAt(nodes[0] / 4)) / modulus(first) - 1) < 0.01;
  const top = nodes[nodes.length - 1];
  const last = valueAt(256 * top);
  const steady = !dt && !samples && response.lags.length === 0 && modulus(last) > 0.9 * modulus(valueAt(top));
  const axis = [
    ...(known ? [{ frequency: 0, value: valueAt(samples ? 0 : nodes[0] / 1e4) }] : []),
    ...inner.sort((a, b) => a.frequency - b.frequency),
    ...(top === topFrequency(dt) ? [{ frequency: top, value: valueAt(top) }] : []),
    ...(steady ? [{ frequency: Infinity, value: last }] : []),
  ].filter(({ value }) => value.re < 0);
  const inside = axis.filter(({ value }) => value.re > -1);
  const matters = (crossing: Crossing): boolean =>
    inside.indexOf(crossing) < LISTED ||
    inside.every(
      (other) =>
        other === crossing ||
        crossing.value.re < other.value.re * (other.frequency < crossing.frequency ? 1 + 1e-9 : 1 - 1e-9),
    );
  return { circle, axis: axis.filter(matters), limit: dt || samples ? 0 : response.gain(256 * top) };
}

function runsOf(nodes: readonly number[], belongs: (frequency: number) => boolean): number[][] {
  const runs: number[][] = [[]];
  for (const node of nodes) {
    if (belongs(node)) runs[runs.length - 1].push(node);
    else runs.push([]);
  }
  return runs.filter((run) => run.length > 1);
}

/** The nodes, with more for each turn of a free phase that takes the gain to both sides of 1, as inside a Smith predictor. */
function withTurns(response: ExactResponse, nodes: readonly number[]): number[] {
  const step = 0.3 / response.lags[0];
  const swings = nodes.map((frequency) => {
    if (response.freeAt(frequency) === 0 || response.gain(frequency) < 0.9) return false;
    const gains = range(0, 7).map((k) => response.gain(frequency + 3 * k * step, 0));
    return Math.min(...gains) < 2 && Math.max(...gains) > 1.05 * Math.min(...gains);
  });
  const counts = nodes.map((frequency, k) =>
    k > 0 && (swings[k - 1] || swings[k]) ? (frequency - nodes[k - 1]) / step : 0,
  );
  if (counts.reduce((sum, count) => sum + count, 0) > MAX_NODES / 2) return [...nodes];
  return nodes.flatMap((frequency, k) => [
    ...range(1, Math.max(1, Math.floor(counts[k]))).map((turn) => nodes[k - 1] + turn * step),
    frequency,
  ]);
}

/** Where the phase is free, only the crossings at the highest gain matter. These are nodes for a few turns there. */
function spinning(response: ExactResponse, nodes: readonly number[]): number[][] {
  const gains = nodes.map((frequency) => gainAt(response, frequency)).filter(({ free }) => free > 0);
  if (gains.length === 0) return [];
  const highest = Math.max(...gains.map(({ value }) => value));
  const { frequency } = gains.find(({ value }) => value >= highest * (1 - 1e-6)) as (typeof gains)[0];
  return [range(-60, 60).map((k) => frequency + (0.4 * k) / response.lags[0])];
}

/** The intervals in which a function changes its sign. Where it turns back near zero, its extreme is looked at too. */
function brackets(nodes: readonly number[], measure: (frequency: number) => number): [number, number][] {
  const points = nodes
    .map((frequency) => ({ frequency, value: measure(frequency) }))
    .filter(({ value }) => Math.abs(value) > 1e-12);
  const extremes = points.flatMap(({ frequency, value }, k) => {
    const [left, right] = [points[k - 1], points[k + 1]];
    const ratios = [left?.value / value, right?.value / value];
    if (!ratios.every((ratio) => ratio > 1) || Math.max(...ratios) < 1.5) return [];
    const curve = {
      gain: (each: number) => Math.exp(-Math.sign(value) * measure(each)),
      poles: [{ re: right.frequency - left.frequency, im: frequency }],
      band: [left.frequency, right.frequency] as const,
    };
    const [extreme] = findPeaks(curve, [left.frequency, frequency, right.frequency]);
    return [{ frequency: extreme.frequency, value: measure(extreme.frequency) }];
  });
  return [...points, ...extremes]
    .sort((a, b) => a.frequency - b.frequency)
    .flatMap(({ frequency, value }, k, all): [number, number][] =>
      k > 0 && value > 0 !== all[k - 1].value > 0 ? [[all[k - 1].frequency, frequency]] : [],
    );
}
