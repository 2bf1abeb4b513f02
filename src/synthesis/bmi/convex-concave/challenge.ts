// A method that works on a Lyapunov matrix can come to rest far from a local optimum: where that matrix is nearly
// singular, its steps are too short to show progress. A short descent on the true objective exposes most such points.

import { Matrix } from "../../../linalg/matrix.ts";
import { copy, maxNorm, range, tabulate, zeros } from "../../../linalg/vector.ts";
import type { Evaluation } from "../../../nonsmooth/oracle.ts";
import { trustRegion } from "../../../nonsmooth/trust-region.ts";
import { costOf, type Task } from "./formulation.ts";

/** The share of the objective by which a neighbour has to be better. */
const CLEARLY = 0.01;
/** In natural units, a smaller objective counts as this large, since there is no relative accuracy at zero. */
const LEAST = 1e-4;
const MAX_STEPS = 25;
const MAX_MEASURES = 500;
/** The step of the differences, which serve every criterion, limit and price alike. */
const STEP = 1e-6;

/** Whether a clearly better gain was found downhill from this one. False proves nothing. */
export function isBeatenNearby(task: Task, gain: Matrix): boolean {
  const free = task.free.flat();
  const entries = range(0, free.length).filter((k) => free[k]);
  const n = entries.length;
  const sizes = tabulate(n, (j) => Math.max(Math.abs(gain.data[entries[j]]), 1e-3 * maxNorm(gain.data)) || 1);
  const first = costOf(task, gain);
  const unit = Math.max(Math.abs(first), LEAST);
  let [lowest, measures] = [0, 0];

  /** The relative change of the objective, for relative changes x of the entries. */
  const changeAt = (x: Float64Array): number => {
    const moved = new Matrix(gain.rows, gain.columns, copy(gain.data));
    for (const [j, k] of entries.entries()) moved.data[k] += sizes[j] * x[j];
    const change = (costOf(task, moved) - first) / unit;
    [lowest, measures] = [Math.min(lowest, change), measures + 1];
    return change;
  };
  const evaluate = (x: Float64Array): Evaluation => {
    const value = changeAt(x);
    const slope = (j: number, step: number): number => (changeAt(copy(x).fill(x[j] + step, j, j + 1)) - value) / step;
    const inside = (j: number): number => {
      const forward = slope(j, STEP);
      return forward < Infinity ? forward : slope(j, -STEP);
    };
    const subgradient = value < Infinity ? tabulate(n, inside) : zeros(n);
    return subgradient.every(Number.isFinite) ? { value, subgradient } : { value: Infinity, subgradient: zeros(n) };
  };

  const x = zeros(n);
  const at = n > 0 && Number.isFinite(first) ? evaluate(x) : undefined;
  if (at?.value !== 0) return false;
  const problem = { lower: zeros(n).fill(-Infinity), upper: zeros(n).fill(Infinity), evaluate };
  const descent = trustRegion(problem, { x, at, stationarity: Infinity }, 1e-4);
  for (let k = 0; k < MAX_STEPS && measures < MAX_MEASURES && lowest > -CLEARLY; k++) if (descent.next().done) break;
  return lowest <= -CLEARLY;
}
