// The bundle trust-region method: Apkarian, Noll and Ravanbod, "Nonsmooth bundle trust-region algorithm with
// applications to robust stability", 2016, algorithm 1, with the second-order term, aggregation, anticipated cuts and
// backtracking of their "Non-smooth optimization for robust control of infinite-dimensional systems", algorithm 2.
// The trust region is a box.

import type { Matrix } from "../linalg/matrix.ts";
import { maxNorm, norm, tabulate, times } from "../linalg/vector.ts";
import { Bundle } from "./bundle.ts";
import { updateCurvature } from "./curvature.ts";
import { modelAt } from "./models.ts";
import { advance, type Iterate, type Method, type Problem, projected } from "./oracle.ts";
import { typicalLength } from "./step-size.ts";
import { isNegligible, isStationary } from "./stopping.ts";

export interface TrustRegionSettings {
  /** The first radius, in the units of x. By default a tenth of the size of the start. */
  radius?: number;
  /** γ: a step is accepted if it achieves this fraction of the predicted decrease. 1e-4 by default. */
  acceptance?: number;
  /** Γ: the radius doubles after a step that achieves this fraction. 0.5 by default. */
  expansion?: number;
  /** Whether a quasi-Newton term is added to the cuts. True by default. */
  secondOrder?: boolean;
  /**
   * True by default. False gives the classical method for comparison: steepest-descent steps in a Euclidean ball,
   * without cuts. It can stall at a kink that is no minimum.
   */
  bundling?: boolean;
  /** The most cuts that are kept, at least 3. By default 20 more than twice the number of variables. */
  maxCuts?: number;
}

/** The papers' θ: a trial step may fall back to this fraction of the tangent step. */
const BACKTRACK = 0.25;
/** The papers' k_max, beside a few steps for each variable. */
const MAX_NULL_STEPS = 50;

export function* trustRegion(
  problem: Problem,
  start: Iterate,
  tolerance: number,
  settings: TrustRegionSettings = {},
): Method {
  const { acceptance = 1e-4, expansion = 0.5, bundling = true, secondOrder = bundling } = settings;
  // γ̃: when a new cut leaves this much of the predicted decrease, cuts alone will not mend the model.
  const reliance = Math.max(0.25, (1 + 3 * acceptance) / 4);
  let { x, at, stationarity } = start;
  let radius = settings.radius ?? (at.metric ? 1 : 0.1) * typicalLength(problem, x);
  let hessian: Matrix | undefined = secondOrder ? at.metric?.() : undefined;
  let model = modelAt(x, at, problem);
  const bundle = new Bundle(settings.maxCuts ?? 2 * x.length + 20);
  bundle.reset(bundling ? model.planes : model.planes.slice(0, 1));

  for (let nullSteps = 0; nullSteps < MAX_NULL_STEPS + 3 * x.length; ) {
    const lower = tabulate(x.length, (i) => Math.max(problem.lower[i] - x[i], -radius));
    const upper = tabulate(x.length, (i) => Math.min(problem.upper[i] - x[i], radius));
    const tangent = bundling ? bundle.solve({ hessian, lower, upper, length: radius }) : undefined;
    const aggregate = tangent?.aggregate ?? bundle.cuts[0];
    const descent = projected(problem, x, aggregate.slope);
    stationarity = norm(descent);
    if (isStationary(stationarity, aggregate.offset, x, at.value, tolerance, problem))
      return { x, at, stationarity, ending: "stationary" };
    const step = tangent?.step ?? times(-radius / stationarity, descent);
    const predicted = -bundle.predict(step, hessian);
    if (isNegligible(predicted, at.value, step, x)) {
      if (!hessian || at.metric) break;
      hessian = undefined;
      continue;
    }

    let z = advance(problem, x, 1, step);
    let trial = problem.evaluate(z, at.value - acceptance * predicted);
    let ratio = (at.value - trial.value) / predicted;
    let taken = step;
    const active = bundling ? bundle.active() : [];
    if (!(ratio >= acceptance)) {
      if (bundling) bundle.add(model.cutsAt(step, trial));
      const modelIsRight = -bundle.predict(step) / predicted >= reliance;
      if (modelIsRight) radius = Math.min(radius, bundling ? maxNorm(step) : radius) / 2;
      if (modelIsRight && bundling) {
        // The direction is sound and only too long, so a shorter trial step may save a tangent program.
        taken = times(BACKTRACK, step);
        const hoped = Math.max(-bundle.predict(taken, hessian), BACKTRACK * predicted);
        z = advance(problem, x, 1, taken);
        trial = problem.evaluate(z, at.value - acceptance * hoped);
        ratio = Math.min((at.value - trial.value) / hoped, (acceptance + expansion) / 2);
        if (!(ratio >= acceptance)) radius /= 2;
      }
    }

    if (ratio >= acceptance) {
      if (ratio >= expansion && (!bundling || maxNorm(step) > radius / 2)) radius *= 2;
      x = z;
      at = trial;
      model = modelAt(x, at, problem);
      const followed = active.map(({ cut, weight }) => ({ cut, weight, recycled: model.recycle(cut) }));
      if (secondOrder) hessian = updateCurvature(hessian, x, taken, at.subgradient, followed);
      const cuts = model.planes.slice(0, bundling ? undefined : 1);
      for (const { recycled } of followed)
        if (recycled && !cuts.some(({ slope, offset }) => slope === recycled.slope && offset === recycled.offset))
          cuts.push(recycled);
      bundle.reset(cuts);
      nullSteps = 0;
    } else {
      nullSteps++;
    }
    yield { x, at, stationarity };
  }
  return { x, at, stationarity, ending: "stalled" };
}
