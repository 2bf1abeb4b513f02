// Proximal points of nonconvex functions: Hare and Sagastizábal, "Computing proximal points of nonconvex functions",
// 2009, algorithm 1, with the parameters of section 6. The weight R is split into η, which makes the function look
// convex, and μ, which is left for the proximal term.

import { callback, checkedLater, checkOptions, positive, type Rules, satisfying } from "../common/options.ts";
import { toVector } from "../linalg/matrix.ts";
import { dot, norm, plus, times, zeros } from "../linalg/vector.ts";
import { isUsable, type Oracle } from "./oracle.ts";
import { type Outcome, Run, type RunOptions, requireFiniteStart, runRules } from "./run.ts";
import { compare, concavityOf, type Tangent, TangentBundle, tangentAt } from "./tangents.ts";

export interface ProximalPointOptions extends RunOptions<ProximalPointProgress> {
  /** Gives the value and one subgradient. The function has to be lower-C², as a maximum of smooth functions is. */
  oracle: Oracle;
  /** The point whose proximal point is wanted. Its value has to be finite. */
  center: ArrayLike<number>;
  /** R: the proximal point minimises f(x) + R |x − center|² / 2. */
  proximity: number;
  /** The accuracy of x, relative to its distance from the centre. 1e-6 by default. */
  tolerance?: number;
  /** The share of R that convexification may not use up. 0.75 by default. Less admits a smaller R, but is slower. */
  reserve?: number;
}

export interface ProximalPointProgress {
  readonly x: number[];
  /** The function's value at x. */
  readonly value: number;
  /** The Moreau envelope at the centre: `value` + R |x − center|² / 2. */
  readonly envelope: number;
  /** The gradient of the envelope: R (center − x). */
  readonly gradient: number[];
  /** η: the curvature that was added to make the function look convex. */
  readonly convexification: number;
  readonly evaluations: number;
}

/**
 * - "converged": x is within the tolerance, if the function's concavity is within the share of R that is not reserved.
 * - "small-step": the steps have come to rest, which is the usual end when rounding keeps that test from passing.
 * - "proximity-too-small": the function is too concave for R to be sure to give one proximal point.
 * - "stalled": the steps came to rest against the edge of the domain.
 */
type ProximalEnding = "converged" | "small-step" | "proximity-too-small" | "stalled";

export interface ProximalPointResult extends ProximalPointProgress, Outcome<ProximalEnding> {
  /** The least R that is worth trying if the status is "proximity-too-small", and otherwise null. */
  readonly requiredProximity: number | null;
}

const rules: Rules<ProximalPointOptions> = {
  oracle: callback,
  center: checkedLater,
  proximity: positive,
  tolerance: positive,
  reserve: satisfying((value) => typeof value === "number" && value > 0 && value < 1, "a number between 0 and 1"),
  ...runRules,
};

/** Γ and MAX_short. MIN_length is this share of TOL_stop. */
const GROWTH = 2;
const MAX_SHORT_STEPS = 5;
const SHORT = 0.3;
const MAX_HALVINGS = 60;

/**
 * Finds the point that minimises f(x) + proximity |x − center|² / 2. This does not minimise f.
 * @example proximalPoint({ oracle: ([x]) => ({ value: Math.abs(x), subgradient: [Math.sign(x)] }), center: [3], proximity: 1 })
 */
export function proximalPoint(options: ProximalPointOptions): ProximalPointResult {
  checkOptions("proximalPoint", options, rules, ["oracle", "center", "proximity"]);
  const { proximity: total, tolerance = 1e-6, reserve = 0.75 } = options;
  const centre = toVector(options.center, "center");
  const run = new Run(options);
  const evaluate = (x: Float64Array): Tangent | undefined => {
    run.count();
    const at = run.ask(options.oracle, x);
    if (x === centre) requireFiniteStart(isUsable(at) ? at.value : Infinity);
    run.checkBounded(x, at.value);
    return isUsable(at) ? tangentAt(x, at) : undefined;
  };
  const bundle = new TangentBundle(evaluate(centre) as Tangent, centre.length + 3);
  const everywhere = { lower: zeros(centre.length).fill(-Infinity), upper: zeros(centre.length).fill(Infinity) };
  // If the centre is its own proximal point, a small part of a subgradient step stands in for the distance.
  const leastDistance = (1e-6 * norm(bundle.centre.slope)) / total;
  const envelopeAt = (tangent: Tangent): number => tangent.value + total * compare(tangent, bundle.centre).spread;
  const reserved = reserve * total;
  let [best, convexification] = [bundle.centre, 0];

  function* steps(): Generator<void, ProximalEnding> {
    for (let shortSteps = 0; ; yield) {
      const solution = bundle.solve(everywhere, convexification, { proximity: total - convexification });
      let { step } = solution;
      let newest = evaluate(plus(centre, 1, step));
      for (let k = 0; !newest && k < MAX_HALVINGS; k++) {
        step = times(0.5, step);
        newest = evaluate(plus(centre, 1, step));
      }
      if (!newest) return "stalled";
      const { point, value } = newest;
      if (envelopeAt(newest) < envelopeAt(best)) best = newest;
      const accuracy = tolerance * Math.max(norm(step), leastDistance);
      const isShort = bundle.cuts.some((old) => norm(plus(old.point, -1, point)) <= SHORT * accuracy);
      bundle.dropInactive();
      bundle.add([newest]);

      const before = convexification;
      if (isShort) {
        convexification = total - Math.max((total - convexification) / 2, reserved);
      } else {
        const concavity = concavityAgainst(newest, bundle.cuts);
        if (concavity > convexification) convexification = GROWTH * concavity;
        if (convexification > total - reserved) return "proximity-too-small";
      }
      // Theorem 15: the test for the largest η that is allowed.
      const excess = value - bundle.centre.value + ((total - reserved) * dot(step, step)) / 2 - solution.height;
      const rounding = 4 * Number.EPSILON * (Math.abs(value) + Math.abs(bundle.centre.value));
      const converged = convexification === before && Math.abs(excess) + rounding <= reserved * accuracy ** 2;
      if (converged || (isShort && ++shortSteps > MAX_SHORT_STEPS)) {
        if (step !== solution.step) return "stalled";
        best = newest;
        return converged ? "converged" : "small-step";
      }
    }
  }
  const report = (): ProximalPointProgress => ({
    x: [...best.point],
    value: best.value,
    envelope: envelopeAt(best),
    gradient: [...times(total, plus(centre, -1, best.point))],
    convexification,
    evaluations: run.evaluations,
  });
  const outcome = run.drive(steps(), report);
  // The paper's figure, unless the reserve, which grows with R, asks for more.
  const required = Math.max(reserved + GROWTH * convexification, convexification / (1 - reserve));
  return { ...outcome, ...report(), requiredProximity: outcome.status === "proximity-too-small" ? required : null };
}

/** (12) for the pairs that hold the newest tangent, in both orders. η already covers the older pairs. */
function concavityAgainst(newest: Tangent, tangents: readonly Tangent[]): number {
  return tangents.reduce(
    (most, other) => Math.max(most, concavityOf(compare(newest, other)), concavityOf(compare(other, newest))),
    0,
  );
}
