// The doubly stabilised bundle method for convex functions: de Oliveira and Solodov, "A doubly stabilized bundle
// method for nonsmooth convex optimization", 2016, algorithm 1, with rules (17), (27) and (29) and the parameters of
// section 5.1. The proximal weight here is their 1 / τ.

import { dot, norm } from "../../linalg/vector.ts";
import { advance, type Ending, type Iterate, isUsable, type Method, type Problem } from "../oracle.ts";
import type { ProximalStep } from "../proximal-step.ts";
import { firstProximity, Proximity } from "../step-size.ts";
import { allowance, DEPTH, isNegligible, isStationary, maxNullSteps } from "../stopping.ts";
import { compare, type Tangent, TangentBundle, tangentAt } from "../tangents.ts";
import { bundleCapacity, type CapacitySettings, type NoiseSettings } from "./settings.ts";

export interface DoublyStabilizedSettings extends CapacitySettings, NoiseSettings {
  /** "both" by default. "proximal" leaves out the level constraint, and "level" projects on the level set each time. */
  stabilization?: "both" | "proximal" | "level";
  /** A value that the function is known not to fall below. */
  lowerBound?: number;
}

/** m_f, m_ℓ, m_e and μ_max. */
const ACCEPTANCE = 0.1;
const LEVEL = 0.2;
const EXCESS = 0.5;
const MAX_MULTIPLIER = 5;

export function* doublyStabilized(
  problem: Problem,
  start: Iterate,
  tolerance: number,
  settings: DoublyStabilizedSettings = {},
): Method {
  const { stabilization = "both", noise = 0, lowerBound: given = -Infinity } = settings;
  let { x, at, stationarity } = start;
  const proximity = new Proximity(firstProximity(problem, start), false);
  const heaviest = 1e6 * proximity.weight;
  const bundle = new TangentBundle(tangentAt(x, at), Math.max(6, bundleCapacity(settings, x.length, 334)));
  // v_ℓ: the decrease that a step has to aim for.
  let target = given > -Infinity ? Infinity : -bundle.solve(problem, 0, { proximity: proximity.weight }).height;
  let [lowerBound, convex] = [given, true];
  let lastProximal: Tangent[] = [];
  const state = (): Iterate => ({ x, at, stationarity, ...(convex && lowerBound > -Infinity && { lowerBound }) });
  const end = (ending: Ending): Iterate & { ending: Ending } => ({
    ...state(),
    ending: convex ? ending : "not-convex",
  });

  for (let nullSteps = 0; nullSteps < maxNullSteps(x.length); nullSteps++) {
    convex &&= bundle.comparisons().every(({ error, rounding }) => error >= -(2 * noise + 1e4 * rounding));
    const gap = at.value - lowerBound;
    if (gap <= DEPTH * allowance(x, at.value, tolerance, problem) && noise === 0) {
      stationarity = 0;
      return end("stationary");
    }
    if (gap <= noise) return end("small-decrease");
    target = Math.min(target, (1 - LEVEL) * gap);
    const solution = solveStabilized(bundle, problem, proximity.weight, stabilization, target);
    if (!solution.feasible) {
      // A false "empty" would give a false bound, so the linear program has to confirm it.
      const bound = at.value + lowestHeight(bundle, problem, proximity.weight, 1e3 * target);
      if (bound >= at.value - 1.01 * target) [lowerBound, target] = [Math.max(lowerBound, bound), Infinity];
      else target *= LEVEL;
      continue;
    }
    const { step, height, aggregate, total: multiplier } = solution;
    stationarity = norm(aggregate.slope);
    if (isStationary(stationarity, aggregate.offset, x, at.value, tolerance, problem))
      return end(noise > 0 ? "small-decrease" : "stationary");
    const predicted = -height;
    const isTooNoisy = -aggregate.offset < EXCESS * dot(aggregate.slope, step);
    if (stabilization === "proximal" && isTooNoisy) {
      // Without a level, only a longer step can outgrow the noise (Kiwiel, 2006).
      proximity.weight /= 10;
      continue;
    }
    if (isNegligible(predicted, at.value, step, x)) return end("stalled");
    if (predicted < 1e-2 * noise && nullSteps > 0) return end("small-decrease");

    const y = advance(problem, x, 1, step);
    const trial = problem.evaluate(y, at.value - ACCEPTANCE * predicted);
    const ratio = (at.value - trial.value) / predicted;
    const isLevelStep = stabilization === "level" || multiplier > 1 + 1e-9;
    if (!isUsable(trial)) {
      proximity.backOff();
      target = Math.min(target, predicted) / 4;
    } else if (ratio >= ACCEPTANCE) {
      // In the paper the target never grows, so a first guess that is too small slows the whole run.
      if (ratio >= 0.5 && nullSteps <= 1) target = Math.max(target, 2 * ratio * predicted);
      [x, at, nullSteps, lastProximal] = [y, trial, 0, []];
      bundle.recentre(tangentAt(x, at));
      if (stabilization === "proximal") proximity.afterSeriousStep(ratio);
      else proximity.weight /= Math.max(1, multiplier);
    } else {
      const tangent = tangentAt(y, trial);
      // (27): what the last proximal step learnt outlives the level steps.
      if (!isLevelStep) lastProximal = [tangent, bundle.combination()];
      const isFull = bundle.cuts.length + 1 >= bundle.capacity;
      const restored = isLevelStep && isFull ? lastProximal.filter((cut) => !bundle.cuts.includes(cut)) : [];
      bundle.add([...restored, tangent], isLevelStep ? lastProximal : []);
      if (stabilization === "proximal") proximity.afterNullStep(compare(tangent, bundle.centre).error / predicted);
      else if (!isLevelStep)
        proximity.weight = Math.max(proximity.weight, Math.min(heaviest, (proximity.weight * predicted) / target));
      // (29)
      if (multiplier > MAX_MULTIPLIER && !isTooNoisy) target *= LEVEL;
    }
    // (17)
    if (lowerBound > -Infinity)
      lowerBound = Math.max(
        lowerBound,
        at.value + lowestHeight(bundle, problem, proximity.weight, at.value - lowerBound),
      );
    yield state();
  }
  return end("stalled");
}

/** Program (8). By lemma 1 it is the proximal step if that reaches the level, which spares the solver its phase one. */
function solveStabilized(
  bundle: TangentBundle,
  problem: Problem,
  proximity: number,
  stabilization: DoublyStabilizedSettings["stabilization"],
  target: number,
): ProximalStep {
  if (stabilization === "level") return bundle.solve(problem, 0, { proximity, floor: -target, ceiling: -target });
  const proximal = bundle.solve(problem, 0, { proximity });
  if (stabilization === "proximal" || proximal.height <= -target) return proximal;
  return bundle.solve(problem, 0, { proximity, ceiling: -target });
}

/**
 * The least change of value that the cuts allow, if that is within `depth`, and otherwise -Infinity. The answer rests
 * on the multipliers: a combination of the cuts that is flat to rounding.
 */
function lowestHeight(bundle: TangentBundle, problem: Problem, proximity: number, depth: number): number {
  const { aggregate, weights, total } = bundle.solve(problem, 0, { proximity, linear: true, floor: -depth });
  const steepness = bundle.cuts.reduce((sum, { slope }, i) => sum + weights[i] * norm(slope), 0);
  return total > 0.5 && norm(aggregate.slope) <= 1e-12 * steepness ? aggregate.offset : -Infinity;
}
