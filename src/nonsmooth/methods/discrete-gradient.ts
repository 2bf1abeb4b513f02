// The discrete gradient method, which needs values only: Bagirov, Karasözen and Sezer, "Discrete gradient method:
// derivative-free method for nonsmooth optimization", 2008, algorithms 6.1 and 7.1. The paper gives no parameters.

import { copy, dot, maxNorm, norm, plus, tabulate, times, zeros } from "../../linalg/vector.ts";
import { directionsFrom } from "../feasible-set.ts";
import { Hull } from "../hull.ts";
import { advance, type Iterate, type Method, type Point, type Problem } from "../oracle.ts";
import { allowance, DEPTH } from "../stopping.ts";
import { bundleCapacity, type CapacitySettings } from "./settings.ts";

export interface DiscreteGradientSettings extends CapacitySettings {
  /** λ₀, the length of the first secants. Long ones step over shallow minima. By default half the size of the start. */
  radius?: number;
}

/** c₁, c₂ and β. */
const DESCENT = 0.2;
const EXPANSION = 0.05;
const SHRINKING = 0.5;
const MAX_DOUBLINGS = 200;
/** Steps in a row that gain next to nothing, after which a stage ends although ‖w‖ > δ. */
const MAX_IDLE_STEPS = 3;

export function* discreteGradientMethod(
  problem: Problem,
  start: Iterate,
  tolerance: number,
  settings: DiscreteGradientSettings = {},
): Method {
  let { x, at, stationarity } = start;
  const n = x.length;
  let radius = settings.radius ?? 0.5 * (maxNorm(x) || 1);
  let direction = tabulate(n, (j) => (problem.upper[j] - x[j] >= x[j] - problem.lower[j] ? 1 : -1) / Math.sqrt(n));
  const hull = new Hull(bundleCapacity(settings, n, 2 * n + 10));
  const pointAt = (length: number, cutoff: number): Point => {
    const y = advance(problem, x, length, direction);
    return { x: y, at: problem.evaluate(y, cutoff) };
  };
  // A start that is all but zero is no guide to the scale, and its secants would drown in rounding.
  while (!settings.radius && radius < 0.01) {
    if (Math.abs(pointAt(radius, at.value).at.value - at.value) > 1e-6 * Math.abs(at.value)) break;
    radius *= 100;
  }
  // λ at the first stage, and the length of the first discrete gradient there.
  let [firstRadius, steepness] = [radius, 0];

  for (let idleSteps = 0; ; ) {
    // z(λ) / λ and δ go to zero with λ.
    const fineness = radius / firstRadius;
    const offset = Math.max(1e-3 * radius * fineness ** 0.4, 1e-10 * maxNorm(x));
    let end = pointAt(radius, at.value);
    let descends = false;
    // Algorithm 6.1. Its proven bound is far too large for a cap, so the cap ends the stage.
    for (let k = 0; k < 2 * n + 10 && !descends; k++) {
      // The first direction is any, so the opposite one will do if it leaves the domain.
      if (k === 0 && !(end.at.value < Infinity)) end = pointAt(-radius, at.value);
      const slope = discreteGradient(problem, { x, at }, end, offset);
      if (!slope) break;
      if (k === 0) hull.restart(slope);
      else hull.enlarge(slope);
      steepness ||= norm(slope);
      const descent = hull.steepestDescent(directionsFrom(problem, x, radius));
      stationarity = norm(descent);
      if (stationarity <= 1e-3 * fineness * Math.min(steepness, norm(slope))) break;
      direction = times(1 / stationarity, descent);
      const cutoff = at.value - DESCENT * radius * stationarity;
      end = pointAt(radius, cutoff);
      descends = end.at.value <= cutoff && end.at.value < at.value;
    }

    if (descends && idleSteps < MAX_IDLE_STEPS) {
      // The paper tries every multiple of λ. Doubling finds a long step at a cost that does not grow as λ shrinks.
      let length = radius;
      for (let k = 0; k < MAX_DOUBLINGS; k++) {
        const cutoff = Math.min(end.at.value, at.value - EXPANSION * 2 * length * stationarity);
        const farther = pointAt(2 * length, cutoff);
        if (!(farther.at.value < cutoff)) break;
        [end, length] = [farther, 2 * length];
      }
      const allowed = allowance(x, at.value, tolerance, { steepness, length: firstRadius });
      idleSteps = at.value - end.at.value < DEPTH * allowed ? idleSteps + 1 : 0;
      ({ x, at } = end);
      // The first λ is a guess, which long steps correct.
      if (fineness === 1 && !settings.radius) radius = firstRadius = Math.max(radius, length / 4);
    } else if (radius <= 0.1 * tolerance * Math.max(Math.min(1, firstRadius), maxNorm(x)) || fineness < 1e-15) {
      return { x, at, stationarity, radius, ending: end.at.value < Infinity ? "small-step" : "stalled" };
    } else {
      [radius, idleSteps] = [radius * SHRINKING, 0];
    }
    yield { x, at, stationarity, radius };
  }
}

/**
 * Definition 5.1 with α = 1, since smaller powers of it underflow. A staircase of steps of `offset`, one along each
 * axis, starts at the end of a secant. Its differences give all entries but one, and that one makes the slope exact
 * along the secant. Undefined if the points leave the domain.
 */
export function discreteGradient(problem: Problem, from: Point, end: Point, offset: number): Float64Array | undefined {
  if (!(end.at.value < Infinity)) return undefined;
  const secant = plus(end.x, -1, from.x);
  const slope = zeros(secant.length);
  let [corner, { value }] = [end.x, end.at];
  for (let j = 0; j < secant.length; j++) {
    // The sign e is +, unless a bound or the edge of the domain is in the way.
    for (const step of [offset, -offset]) {
      const next = copy(corner);
      next[j] += step;
      if (next[j] > problem.upper[j] || next[j] < problem.lower[j] || next[j] === corner[j]) continue;
      const reached = problem.evaluate(next, -Infinity).value;
      if (!(reached < Infinity)) continue;
      // The step that was really taken, after rounding.
      slope[j] = (reached - value) / (next[j] - corner[j]);
      [corner, value] = [next, reached];
      break;
    }
  }
  const longest = maxNorm(secant);
  const i = secant.findIndex((entry) => Math.abs(entry) === longest);
  if (longest > 0) slope[i] += (end.at.value - from.at.value - dot(slope, secant)) / secant[i];
  return norm(slope) < 1e150 ? slope : undefined;
}
