// The doubly stabilised bundle method for convex functions: de Oliveira and Solodov, "A doubly stabilized bundle
// method for nonsmooth convex optimization", 2016, algorithm 1, with rules (17), (27) and (29) and the parameters of
// section 5.1. The proximal weight here is their 1 / τ.

import { clamp, dot, norm } from "../../linalg/vector.ts";
import { advance, type Ending, type Iterate, isUsable, type Method, type Problem } from "../oracle.ts";
import type { ProximalStep } from "../proximal-step.ts";
import { firstProximity, Proximity } from "../step-size.ts";
import { allowance, DEPTH, isNegligible, isStationary, maxNullSteps } from "../stopping.ts";
import { compare, type Tangent, TangentBundle, tangentAt } from "../tangents.ts";
import { fitsConvexity, isConvexWhereItMatters } from "./convexity.ts";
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
  const { stabilization = "both", noise = 0 } = settings;
  let { x, at, stationarity } = start;
  const proximity = new Proximity(firstProximity(problem, start), false);
  const heaviest = 1e6 * proximity.weight;
  const bundle = new TangentBundle(tangentAt(x, at), Math.max(6, bundleCapacity(settings, x.length, 334)));
  // The lower bounds that the user gave, and that the cuts prove if the function is convex.
  let [given, proven, convex] = [settings.lowerBound ?? -Infinity, -Infinity, true];
  // v_ℓ: the decrease that a step has to aim for.
  let target = given > -Infinity ? Infinity : norm(at.subgradient) ** 2 / proximity.weight;
  let lastProximal: Tangent[] = [];
  const state = (lowerBound = Math.max(given, proven)): Iterate => ({
    x,
    at,
    stationarity,
    ...(convex && lowerBound > -Infinity && { lowerBound }),
  });
  const end = (ending: Ending): Iterate & { ending: Ending } => ({
    ...state(),
    ending: !convex ? "not-convex" : ending === "stationary" && noise > 0 ? "small-decrease" : ending,
  });
  const confirm = (closed: number): Iterate & { ending: Ending } => {
    convex &&= noise > 0 || isConvexWhereItMatters(bundle, problem, closed);
    return end("stationary");
  };

  for (let nullSteps = 0; nullSteps < maxNullSteps(x.length); nullSteps++) {
    const closed = noise + DEPTH * allowance(x, at.value, tolerance, problem);
    // A value below the user's bound disproves it.
    if (at.value < given - closed) [given, target] = [-Infinity, Math.min(target, given - at.value)];
    if (at.value - proven <= closed) return { ...confirm(closed), stationarity: 0 };
    if (at.value - given <= closed) return end("small-gap");
    target = Math.min(target, (1 - LEVEL) * (at.value - Math.max(given, proven)));
    const solution = solveStabilized(bundle, problem, proximity.weight, stabilization, target);
    if (!solution.feasible) {
      // A false "empty" would give a false bound, so the linear program has to confirm it.
      const lowest = lowestHeight(bundle, problem, proximity.weight, 2 * target);
      if (lowest >= -1.01 * target) [proven, target] = [Math.max(proven, at.value + lowest), Infinity];
      else target *= LEVEL;
      continue;
    }
    const { step, height, aggregate, total: multiplier } = solution;
    stationarity = norm(aggregate.slope);
    if (isStationary(stationarity, aggregate.offset, x, at.value, tolerance, problem)) return confirm(closed);
    const predicted = -height;
    // (28)
    const isTooNoisy = -aggregate.offset < EXCESS * dot(aggregate.slope, step);
    if (stabilization === "proximal" && isTooNoisy) {
      // Without a level, only a longer step can outgrow the noise.
      proximity.weight /= 10;
      continue;
    }
    if (isNegligible(predicted, at.value, step, x)) break;
    if (predicted < 1e-2 * noise && nullSteps > 0) return end("small-decrease");

    const y = advance(problem, x, 1, step);
    const trial = problem.evaluate(y, at.value - ACCEPTANCE * predicted);
    if (!isUsable(trial)) {
      proximity.backOff();
      target = Math.min(target, predicted) / 4;
      continue;
    }
    const ratio = (at.value - trial.value) / predicted;
    const tangent = tangentAt(y, trial);
    convex &&= fitsConvexity(bundle, tangent, noise);
    if (ratio >= ACCEPTANCE) {
      // In the paper the target never grows, so a first guess that is too small slows the whole run.
      if (ratio >= 0.5 && nullSteps <= 1) target = Math.max(target, 2 * ratio * predicted);
      [x, at, nullSteps, lastProximal] = [y, trial, 0, []];
      bundle.recentre(tangent);
      if (stabilization === "proximal") proximity.afterSeriousStep(ratio);
      else proximity.weight /= Math.max(1, multiplier);
    } else if (stabilization === "proximal") {
      bundle.add([tangent]);
      proximity.afterNullStep(compare(tangent, bundle.centre).error / predicted);
    } else if (stabilization === "both" && multiplier <= 1 + 1e-9) {
      lastProximal = [tangent, bundle.combination()];
      bundle.add([tangent]);
      proximity.weight *= clamp(heaviest / proximity.weight, 1, Math.max(1, predicted / target));
    } else {
      // (27): what the last proximal step learnt outlives the level steps.
      const isFull = bundle.cuts.length + 1 >= bundle.capacity;
      bundle.add([...lastProximal.filter((cut) => isFull && !bundle.cuts.includes(cut)), tangent], lastProximal);
      // (29)
      if (multiplier > MAX_MULTIPLIER && !isTooNoisy) target *= LEVEL;
    }
    // (17)
    const gap = at.value - Math.max(given, proven);
    if (gap > 0 && gap < Infinity)
      proven = Math.max(proven, at.value + lowestHeight(bundle, problem, proximity.weight, gap));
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
