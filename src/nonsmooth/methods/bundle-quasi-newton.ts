// The bundle quasi-Newton method: Tang, Chen, Jian and Liu, "A bundle-type quasi-Newton method for nonconvex nonsmooth
// optimization", 2022, algorithm 1, with the parameters of section 6.

import { dot, norm } from "../../linalg/vector.ts";
import { advance, type Iterate, isUsable, type Method, type Problem } from "../oracle.ts";
import { firstProximity, Proximity, typicalLength } from "../step-size.ts";
import { allowance, DEPTH, isNegligible, maxNullSteps } from "../stopping.ts";
import { compare, TangentBundle, tangentAt } from "../tangents.ts";
import { EnvelopeSteps } from "./envelope-steps.ts";
import { bundleCapacity, patienceOf, type StoreSettings } from "./settings.ts";

export interface BundleQuasiNewtonSettings extends StoreSettings {
  /** True by default. False gives the redistributed bundle method of Hare and Sagastizábal, 2010. */
  quasiNewton?: boolean;
  /** Fixes ρ, the weight of the proximal term, but for restarts. By default it follows the problem's own scale. */
  proximity?: number;
  /**
   * M₀: a trial point whose value is this much above the centre's restarts the method with shorter steps. By default
   * it is what the first subgradient predicts over the size of the start. If it is given, quasi-Newton steps may also
   * rise this far above the start, as in the paper.
   */
  maxIncrease?: number;
}

/** m₁ and Θ. */
const ACCEPTANCE = 0.15;
const GROWTH = 2;
/** The steps for which η may stay far above what the cuts need. */
const MAX_IDLE = 10;

export function* bundleQuasiNewton(
  problem: Problem,
  start: Iterate,
  tolerance: number,
  settings: BundleQuasiNewtonSettings = {},
): Method {
  let { x, at } = start;
  const { quasiNewton = true, maxIncrease = norm(at.subgradient) * typicalLength(problem, start.x) } = settings;
  const bundle = new TangentBundle(tangentAt(x, at), bundleCapacity(settings, x.length, x.length + 52));
  const proximity = new Proximity(
    settings.proximity ?? firstProximity(problem, start),
    settings.proximity !== undefined,
    patienceOf(bundle.capacity),
  );
  const ceiling = settings.maxIncrease === undefined ? undefined : at.value + maxIncrease;
  let envelope = new EnvelopeSteps(problem, ceiling);
  let convexification = 0;

  for (let nullSteps = 0, idle = 0; ; ) {
    const { step, height, aggregate } = bundle.solve(problem, convexification, { proximity: proximity.weight });
    // (3.21)
    const predicted = (convexification * dot(step, step)) / 2 - height;
    const state = { x, at, stationarity: norm(aggregate.slope), convexification };
    const isSmall = predicted <= (settings.minDecrease ?? -Infinity);
    if (!isSmall && predicted <= DEPTH * allowance(x, at.value, tolerance, problem)) {
      const stationarity = bundle.certify(problem, tolerance);
      if (stationarity !== undefined) return { ...state, stationarity, ending: "stationary" };
      // While η is too small, far cuts can make any point look stationary (lemma 4.5). More of it lowers them.
      if (convexification < 0.1 * proximity.weight) {
        convexification = 0.1 * proximity.weight;
        continue;
      }
    }
    if (!isSmall && (isNegligible(predicted, at.value, step, x) || nullSteps > maxNullSteps(x.length)))
      return { ...state, ending: "stalled" };

    const y = advance(problem, x, 1, step);
    const trial = problem.evaluate(y, at.value - ACCEPTANCE * predicted);
    if (isSmall) return { ...state, ...(trial.value < at.value && { x: y, at: trial }), ending: "small-decrease" };
    const ratio = (at.value - trial.value) / predicted;
    if (bundle.cuts.length > Math.min(10 * x.length, 50)) bundle.dropInactive();
    nullSteps++;
    if (trial.value > at.value + maxIncrease || !isUsable(trial)) {
      bundle.reset([bundle.centre]);
      proximity.weight *= GROWTH;
      envelope = new EnvelopeSteps(problem, ceiling);
    } else if (ratio >= ACCEPTANCE) {
      const p = { x: y, at: trial };
      const { next, passed } = quasiNewton
        ? envelope.next({ x, at }, p, proximity.weight, convexification)
        : { next: p, passed: [] };
      ({ x, at } = next);
      for (const point of passed) bundle.add([tangentAt(point.x, point.at)]);
      bundle.recentre(tangentAt(x, at));
      proximity.afterSeriousStep(ratio, convexification);
      nullSteps = 0;
    } else {
      const tangent = tangentAt(y, trial);
      bundle.add([tangent]);
      proximity.afterNullStep(Math.abs(compare(tangent, bundle.centre).error) / predicted);
    }
    // (3.20)
    const concavity = bundle.concavity();
    if (concavity > convexification) convexification = GROWTH * concavity;
    // In the paper η never falls, so one visit to a sharp bend keeps all later steps short.
    idle = convexification > 4 * concavity && settings.proximity === undefined ? idle + 1 : 0;
    if (idle > MAX_IDLE) [convexification, idle] = [GROWTH * concavity, 0];
    yield { ...state, x, at };
  }
}
