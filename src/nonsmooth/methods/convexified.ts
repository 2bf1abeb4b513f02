// The loop that two proximal bundle methods for nonconvex functions share. It has no line search: the cuts are those of
// f + η |· − x|² / 2, with η large enough that each new one changes the model where the last step ended.

import { norm } from "../../linalg/vector.ts";
import { advance, type Iterate, isUsable, type Method, type Problem } from "../oracle.ts";
import type { ProximalStep } from "../proximal-step.ts";
import { firstProximity, Proximity } from "../step-size.ts";
import { allowance, DEPTH, isNegligible, maxNullSteps } from "../stopping.ts";
import { compare, TangentBundle, tangentAt } from "../tangents.ts";
import { patienceOf } from "./settings.ts";

export interface ConvexifiedSettings {
  /** Fixes the weight of the proximal term, 1 / t. By default it starts from the problem's own scale, and adapts. */
  proximity?: number;
  /** Fixes the margin by which the convexification exceeds what the cuts need. By default it follows `proximity`. */
  margin?: number;
}

/** What tells the methods apart. */
interface ConvexifiedRules {
  /** A step is serious if it achieves this share of the predicted decrease. */
  readonly acceptance: number;
  readonly capacity: number;
  /** The first step is predicted to gain at least this. */
  readonly firstDecrease: number;
  /** Removes cuts before the newest is added. */
  forget(bundle: TangentBundle, isSerious: boolean): void;
  convexification(concavity: number, margin: number): number;
  decrease(solution: ProximalStep, proximity: number): number;
  isSmall(decrease: number, value: number, nullSteps: number): boolean;
}

/**
 * The default margin is a share of the proximal weight or of the concavity, whichever is more. With a small one, the
 * most concave cut would pass almost through the centre, and block every step.
 */
const CONCAVE_MARGIN = 0.5;
const MARGIN = 0.05;

export function* convexifiedBundle(
  problem: Problem,
  start: Iterate,
  tolerance: number,
  settings: ConvexifiedSettings,
  rules: ConvexifiedRules,
): Method {
  let { x, at } = start;
  const first = Math.min(firstProximity(problem, start), norm(at.subgradient) ** 2 / rules.firstDecrease || Infinity);
  const proximity = new Proximity(
    settings.proximity ?? first,
    settings.proximity !== undefined,
    patienceOf(rules.capacity),
  );
  const bundle = new TangentBundle(tangentAt(x, at), rules.capacity);

  for (let nullSteps = 0; ; ) {
    const concavity = bundle.concavity();
    const margin = settings.margin ?? Math.max(MARGIN * proximity.weight, CONCAVE_MARGIN * concavity);
    const convexification = rules.convexification(concavity, margin);
    const solution = bundle.solve(problem, convexification, { proximity: proximity.weight });
    const predicted = rules.decrease(solution, proximity.weight);
    const state = { x, at, stationarity: norm(solution.aggregate.slope), convexification };
    if (predicted <= DEPTH * allowance(x, at.value, tolerance, problem)) {
      const stationarity = bundle.certify(problem, tolerance);
      if (stationarity !== undefined) return { ...state, stationarity, ending: "stationary" };
    }
    if (rules.isSmall(predicted, at.value, nullSteps)) return { ...state, ending: "small-decrease" };
    if (isNegligible(predicted, at.value, solution.step, x) || nullSteps > maxNullSteps(x.length))
      return { ...state, ending: "stalled" };

    const y = advance(problem, x, 1, solution.step);
    const trial = problem.evaluate(y, at.value - rules.acceptance * predicted);
    const ratio = (at.value - trial.value) / predicted;
    rules.forget(bundle, ratio >= rules.acceptance);
    nullSteps++;
    if (!isUsable(trial)) {
      proximity.backOff();
    } else if (ratio >= rules.acceptance) {
      [x, at, nullSteps] = [y, trial, 0];
      bundle.recentre(tangentAt(x, at));
      proximity.afterSeriousStep(ratio, concavity);
    } else {
      const tangent = tangentAt(y, trial);
      bundle.add([tangent]);
      proximity.afterNullStep(Math.abs(compare(tangent, bundle.centre).error) / predicted);
    }
    yield { ...state, x, at };
  }
}
