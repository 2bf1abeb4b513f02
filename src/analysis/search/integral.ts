// Integral global optimisation: the level rises to the mean of the function above it, by Monte Carlo, in a box that
// shrinks around that set (Zheng and Zhuang, "Integral global minimization: algorithms, implementations and numerical
// tests", 1995). It uses no gradient, so it is an independent check of the local searches.

import type { Random } from "../../common/random.ts";
import { tabulate } from "../../linalg/vector.ts";

/** The sample size and the stopping rule of Apkarian, Noll and Ravanbod, 2016, section 7.2. The variance is relative. */
const SAMPLES_PER_VARIABLE = 2000;
const VARIANCE = 1e-12;
const KEPT_PER_VARIABLE = 15;
const MAX_LEVELS = 200;

/** Yields the best point after every evaluation. An infinite bound stands for an angle. */
export function* integralMethod(
  objective: (x: Float64Array) => number,
  bounds: { lower: Float64Array; upper: Float64Array },
  random: Random,
): Generator<Float64Array> {
  const [lower, upper] = [bounds.lower, bounds.upper].map((ends) =>
    ends.map((end) => Math.max(-Math.PI, Math.min(Math.PI, end))),
  );
  const n = lower.length;
  const kept = KEPT_PER_VARIABLE * (n + 1);
  let [low, high]: Float64Array[] = [lower, upper];
  let level = -Infinity;
  let above: { x: Float64Array; value: number }[] = [];
  let best: (typeof above)[number] = { x: lower, value: -Infinity };
  for (let round = 0; round < MAX_LEVELS; round++) {
    const wanted = round === 0 ? SAMPLES_PER_VARIABLE * n : kept;
    for (let draw = 0; above.length < wanted && draw < 20 * wanted; draw++) {
      const x = tabulate(n, (i) => random.uniform(low[i], high[i]));
      const value = objective(x);
      if (value >= level) above.push({ x, value });
      if (value > best.value) best = { x, value };
      yield best.x;
      if (value === Infinity) return;
    }
    above = above.sort((a, b) => b.value - a.value).slice(0, kept);
    const mean = above.reduce((sum, { value }) => sum + value, 0) / above.length;
    const variance = above.reduce((sum, { value }) => sum + (value - mean) ** 2, 0) / above.length;
    if (!(variance > VARIANCE * mean ** 2)) return;
    const span = (i: number, side: number): number => Math.max(...above.map(({ x }) => side * x[i]));
    const widened = (i: number, side: number): number =>
      span(i, side) + (2 * (span(i, 1) + span(i, -1))) / above.length;
    [low, high] = [
      tabulate(n, (i) => Math.max(lower[i], -widened(i, -1))),
      tabulate(n, (i) => Math.min(upper[i], widened(i, 1))),
    ];
    level = mean;
    above = above.filter(({ value }) => value >= level);
  }
}
