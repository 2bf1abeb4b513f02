// The tangent program of a bundle, as a quadratic program in the step and its model value.

import { activeSet } from "./active-set";
import { ABSENT, addScaled, assign, clear, dot, largestMagnitude, Vec } from "./vector";

/**
 * Minimises max(offset + slope . d) + d' hessian d / 2 between `lower` and `upper`, where row i of `cuts` is a slope and then
 * its offset. `length` is the rough length of d. It overwrites `step`, which is the first guess, and writes a weight for each
 * cut and the weighted sum of the cuts. `work` holds (n + 1) (4 n + m + 19) + 3 m.
 */
export function tangentProgram(
  cuts: Vec,
  m: i32,
  n: i32,
  hessian: Vec,
  lower: Vec,
  upper: Vec,
  length: f64,
  step: Vec,
  weights: Vec,
  aggregate: Vec,
  work: Vec,
): void {
  const k = n + 1;
  const x = work;
  const linear = x.from(k);
  const rows = linear.from(k);
  const limits = rows.from(m * k);
  const multipliers = limits.from(m + 2 * k);
  const curvature = multipliers.from(m + 2 * k);
  const steepness = length * largestMagnitude(cuts, n);
  const unit = steepness > 0 ? steepness : 1;

  for (let j = 0; j < n; j++) {
    limits[m + j] = upper[j] / length;
    limits[m + k + j] = -lower[j] / length;
    x[j] = min(upper[j], max(lower[j], step[j])) / length;
  }
  limits[m + n] = Infinity;
  limits[m + k + n] = Infinity;
  x[n] = -Infinity;
  for (let i = 0; i < m; i++) {
    const row = rows.from(i * k);
    assign(row, length / unit, cuts.from(i * k), n);
    x[n] = max(x[n], cuts[i * k + n] / unit + dot(row, x, n));
    row[n] = -1;
    weights[i] = 1 / sqrt(dot(row, row, k));
    assign(row, weights[i], row, k);
    limits[i] = (-weights[i] * cuts[i * k + n]) / unit;
  }
  clear(linear, k);
  linear[n] = 1;
  clear(curvature, k * k);
  for (let i = 0; hessian.present && i < n; i++)
    assign(curvature.from(i * k), (length * length) / unit, hessian.from(i * n), n);
  activeSet(hessian.present ? curvature : ABSENT, linear, k, rows, m, 0, limits, x, multipliers, curvature.from(k * k));

  // Even if the solver stopped short, the step is feasible and the weights give a valid cut.
  assign(step, length, x, n);
  const total = dot(weights, multipliers, m);
  clear(aggregate, k);
  for (let i = 0; i < m; i++) {
    weights[i] = total > 0 ? (weights[i] * multipliers[i]) / total : f64(i === 0);
    if (weights[i] > 0) addScaled(aggregate, weights[i], cuts.from(i * k), k);
  }
}
