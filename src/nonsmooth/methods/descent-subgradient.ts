// The descent subgradient method: Maleknia and Soleimani-damaneh, "A descent subgradient method using Mifflin's line
// search for nonsmooth nonconvex optimization", 2023, algorithms 1 to 3, with the parameters of section 6.

import { dot, maxNorm, norm, times } from "../../linalg/vector.ts";
import { directionsFrom } from "../feasible-set.ts";
import { Hull } from "../hull.ts";
import { advance, type Iterate, isUsable, type Method, type Point, type Problem } from "../oracle.ts";
import { typicalLength } from "../step-size.ts";
import { allowance, DEPTH, maxNullSteps, sizeOf } from "../stopping.ts";
import { bundleCapacity, type CapacitySettings } from "./settings.ts";

export interface DescentSubgradientSettings extends CapacitySettings {
  /**
   * Fixes the first trial step of every line search; the paper has 1. By default it follows the last step that was
   * taken, since a fixed one costs a step for each unit of distance, and many trials near the end.
   */
  maxStep?: number;
}

/** β₁, β₂ and p. */
const DECREASE = 1e-6;
const FLATTENING = 0.1;
const PASSES_TO_RADIUS = 25;
/** Bisection has reached rounding by then. */
const MAX_PASSES = 60;
/** θ of appendix A. */
const KEPT_WEIGHT = 0.9;

export function* descentSubgradient(
  problem: Problem,
  start: Iterate,
  tolerance: number,
  settings: DescentSubgradientSettings = {},
): Method {
  let { x, at } = start;
  let longest = settings.maxStep ?? Math.max(norm(x), typicalLength(problem, x));
  // ε, and δ relative to the subgradient at x.
  let radius = 0.1 * longest;
  let flat = 0.5;
  const hull = new Hull(bundleCapacity(settings, x.length, 2 * x.length + 10));
  hull.restart(at.subgradient);

  for (let stage = 0, nullSteps = 0, idleSteps = 0; ; ) {
    const descent = hull.steepestDescent(directionsFrom(problem, x, radius));
    const stationarity = norm(descent);
    const state = { x, at, stationarity, radius };
    const size = sizeOf(x, problem);
    const allowed = allowance(x, at.value, tolerance, problem);
    const steepest = Math.max(...hull.cuts.map(({ slope }) => norm(slope)));
    const isFine = radius <= tolerance * size && radius * steepest <= allowed;
    if (isFine && stationarity * size <= allowed) return { ...state, ending: "stationary" };

    let endsStage =
      stationarity <= Math.max(flat * norm(at.subgradient), allowed / size) || nullSteps > maxNullSteps(x.length);
    if (!endsStage) {
      const passes = settings.maxStep ? PASSES_TO_RADIUS : Math.ceil(Math.log2(longest / radius) / 2);
      const found = twoPointSearch(problem, state, times(1 / stationarity, descent), longest, passes);
      if (found.kind === "descent") {
        idleSteps = at.value - found.at.value < DEPTH * allowed ? idleSteps + 1 : 0;
        if (idleSteps > maxNullSteps(x.length)) return { ...state, ending: "stalled" };
        [x, at, nullSteps] = [found.x, found.at, 0];
        hull.restart(at.subgradient);
        if (!settings.maxStep) {
          // The first radius is a guess, which long steps correct.
          if (stage === 0) radius = Math.max(radius, 0.1 * found.length);
          longest = Math.max(found.length === longest ? 2 * longest : 4 * found.length, 2 * radius);
        }
      } else if (found.kind === "null") {
        makeRoom(hull);
        hull.enlarge(found.subgradient);
        nullSteps++;
      } else if (found.kind === "failed") {
        return { ...state, ending: "line-search-failed" };
      } else {
        endsStage = true;
      }
    }
    if (endsStage) {
      if (radius * steepest <= Number.EPSILON * Math.abs(at.value) || radius <= 1e-9 * tolerance * maxNorm(x))
        return { ...state, ending: "stalled" };
      [radius, flat, nullSteps] = [radius / 2, flat / 2, 0];
      stage++;
      hull.restart(at.subgradient);
    }
    yield { ...state, x, at };
  }
}

type Found =
  | (Point & { readonly kind: "descent"; readonly length: number })
  | { readonly kind: "null"; readonly subgradient: Float64Array }
  /** The domain ends within the radius, or rounding hides the decrease. */
  | { readonly kind: "blocked" }
  | { readonly kind: "failed" };

/**
 * Algorithm 1. One step length bisects (0, ε) in search of a subgradient that shortens the hull's least vector. The
 * other falls from `longest` to the first of those in `passes` passes, in search of a decrease.
 */
export function twoPointSearch(
  problem: Problem,
  { x, at, stationarity, radius }: Iterate & { readonly radius: number },
  direction: Float64Array,
  longest: number,
  passes: number,
): Found {
  const tryStep = (length: number): Point & { length: number; descends: boolean } => {
    const cutoff = at.value - DECREASE * length * stationarity;
    const y = advance(problem, x, length, direction);
    const trial = problem.evaluate(y, cutoff);
    return { x: y, at: trial, length, descends: trial.value <= cutoff && trial.value < at.value && isUsable(trial) };
  };
  const first = tryStep(0.75 * radius);
  let [low, high, blocked] = [0, radius, false];
  for (let i = 0; i < MAX_PASSES; i++) {
    const probe = i === 0 ? first : tryStep((low + high) / 2);
    if (probe.descends) low = probe.length;
    else high = probe.length;
    const length = longest * (first.length / longest) ** (i / passes);
    // A step below ε / 2 would be refused anyway, so it is not evaluated.
    const step = i === passes ? first : length >= radius / 2 ? tryStep(length) : undefined;
    if (step?.descends) return { ...step, kind: "descent" };
    if (!isUsable(probe.at)) blocked = true;
    else if (dot(probe.at.subgradient, direction) >= -FLATTENING * stationarity)
      return { kind: "null", subgradient: probe.at.subgradient };
    if (i >= passes && (blocked || radius * stationarity <= 1e3 * Number.EPSILON * Math.abs(at.value)))
      return { kind: "blocked" };
  }
  return { kind: "failed" };
}

/** Appendix A: a full hull keeps its heaviest members, and an aggregate of the rest, so the least vector stays in it. */
function makeRoom(hull: Hull): void {
  if (hull.cuts.length < hull.capacity) return;
  hull.dropInactive();
  if (hull.cuts.length < hull.capacity) return;
  const light = hull.active().sort((a, b) => b.weight - a.weight);
  for (let kept = 0; kept < KEPT_WEIGHT && light.length > 0; light.shift()) kept += light[0].weight;
  hull.aggregate(light.filter(({ cut }) => cut !== hull.cuts[0]));
}
