// The master program of the DC bundle methods with a Bregman distance: de Oliveira, "Proximal bundle methods for nonsmooth
// DC programming", 2019, (4), (5) and (8). Unless the distance is Euclidean it is no QP, and is solved by Newton's method.

import { apply, applyTranspose, blocks, diagonal, fromFunction, place, scale } from "../../linalg/algebra.ts";
import { Matrix, type MatrixLike } from "../../linalg/matrix.ts";
import { findSignChange } from "../../linalg/roots.ts";
import { accumulate, dot, maxNorm, norm, plus, tabulate, times, zeros } from "../../linalg/vector.ts";
import { combine, cutValue } from "../bundle.ts";
import { stepsFrom } from "../feasible-set.ts";
import { advance, type Cut, type FeasibleSet } from "../oracle.ts";
import { proximalStep } from "../proximal-step.ts";
import { solveQp } from "../qp.ts";

/** A strongly convex, twice differentiable function ω, which defines the distance ω(y) − ω(x) − ∇ω(x)·(y − x). */
export type BregmanFunction = (x: Float64Array) => { value: number; gradient: ArrayLike<number>; hessian: MatrixLike };

export type Kernel = (x: Float64Array) => { value: number; gradient: Float64Array; hessian: Matrix };

/** Σ s log s of the distances s from the lower bounds. The `shift` keeps it twice differentiable on the bounds too. */
export function entropy(lower: Float64Array, shift: number): Kernel {
  return (x) => {
    const room = tabulate(x.length, (j) => x[j] - lower[j] + shift);
    const gradient = tabulate(x.length, (j) => Math.log(room[j]));
    return {
      value: dot(room, gradient) - room.reduce((a, b) => a + b, 0),
      gradient,
      hessian: diagonal(tabulate(x.length, (j) => 1 / room[j])),
    };
  };
}

interface Master {
  readonly cuts: readonly Cut[];
  readonly set: FeasibleSet;
  readonly x: Float64Array;
  readonly proximity: number;
  /** The cuts that are expected to be active. */
  readonly likely?: readonly number[];
}

export interface MasterStep {
  readonly step: Float64Array;
  /** The change that the cuts predict, and D(x + step, x). */
  readonly height: number;
  readonly distance: number;
  readonly weights: number[];
  /** The active cuts and the normal cone of the set, combined. */
  readonly aggregate: Cut;
}

export function euclideanStep({ cuts, set, x, proximity, likely }: Master): MasterStep {
  const solution = proximalStep({ cuts, steps: stepsFrom(set, x), proximity, likely });
  return { ...solution, distance: dot(solution.step, solution.step) / 2 };
}

const MAX_NEWTON_STEPS = 50;

export function bregmanStep(master: Master, kernel: Kernel): MasterStep {
  const { cuts, set, x, proximity } = master;
  const heightAt = (step: Float64Array): number =>
    cuts.reduce((most, cut) => Math.max(most, cutValue(cut, step)), -Infinity);
  const origin = kernel(x);
  const at = (step: Float64Array): ReturnType<Kernel> => kernel(advance(set, x, 1, step));
  let [step, here] = [zeros(x.length), origin];
  for (let k = 1; ; k++) {
    const pull = plus(
      times(proximity, plus(here.gradient, -1, origin.gradient)),
      -proximity,
      apply(here.hessian, step),
    );
    const newton = quadraticStep(master, scale(here.hessian, proximity), pull);
    const change = plus(newton.step, -1, step);
    // The slope of an upper bound on the objective, since the cuts are convex along the line.
    const rise = heightAt(newton.step) - heightAt(step);
    const slope = (t: number): number =>
      rise + proximity * dot(plus(at(plus(step, t, change)).gradient, -1, origin.gradient), change);
    const isLast = k >= MAX_NEWTON_STEPS || maxNorm(change) <= 1e-6 * maxNorm(newton.step) || !(slope(0) < 0);
    step = plus(step, isLast || slope(1) <= 0 ? 1 : findSignChange(slope, 0, 1), change);
    here = at(step);
    if (!isLast) continue;
    const direct = here.value - origin.value - dot(origin.gradient, step);
    // For a short step the difference of values cancels, and the trapezoidal rule is accurate.
    const distance =
      direct > 1e-6 * Math.abs(origin.value) ? direct : dot(plus(here.gradient, -1, origin.gradient), step) / 2;
    return { ...newton, step, height: heightAt(step), distance };
  }
}

/** Minimises the cuts plus pull·d + d' hessian d / 2. */
function quadraticStep(
  { cuts, set, x }: Master,
  hessian: Matrix,
  pull: Float64Array,
): Omit<MasterStep, "height" | "distance"> {
  const n = x.length;
  const { lower, upper, linear } = stepsFrom(set, x);
  const faces = linear?.rows ?? new Matrix(0, n);
  // The last unknown is the height over this, so that it has the units of x.
  const steepness = Math.max(...cuts.map(({ slope }) => norm(slope))) || 1;
  const planes = fromFunction(cuts.length, n + 1, (i, j) => (j < n ? cuts[i].slope[j] : -steepness));
  const limits = Float64Array.of(...(linear?.limits ?? []), ...cuts.map(({ offset }) => -offset));
  const solution = solveQp({
    hessian: place(new Matrix(n + 1, n + 1), 0, 0, hessian),
    linear: Float64Array.of(...pull, steepness),
    rows: blocks([[place(new Matrix(faces.rows, n + 1), 0, 0, faces)], [planes]]),
    limits,
    equalities: linear?.equalities,
    lower: Float64Array.of(...lower, -Infinity),
    upper: Float64Array.of(...upper, Infinity),
  });
  const step = solution.x.subarray(0, n);
  const weights = Array.from(solution.multipliers.subarray(faces.rows));
  const { offset, slope } = combine(cuts.map((cut, i) => ({ cut, weight: weights[i] })));
  const normal = accumulate(
    applyTranspose(faces, solution.multipliers.subarray(0, faces.rows)),
    1,
    solution.boundMultipliers.subarray(0, n),
  );
  return { step, weights, aggregate: { offset: offset - dot(normal, step), slope: plus(slope, 1, normal) } };
}
