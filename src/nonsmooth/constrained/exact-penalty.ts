// The proximal bundle method on the exact penalty P = f + c F⁺, made convex by the term η |· − x|² / 2: Yang, Pang, Ma
// and Shen, "Constrained nonconvex nonsmooth optimization via proximal bundle method", 2014, section 3.2.
//
// The paper's parameters are absolute, its μ and η never fall, and its stop can come at a point that is not stationary.
// Those rules are kept under `original`. Otherwise the parameters follow the problem's own scale, μ follows Kiwiel's
// rule, η starts afresh at each centre, c also grows if P shows no sign of a minimum, and the stop needs a certificate.

import { dot, norm, plus } from "../../linalg/vector.ts";
import { advance } from "../oracle.ts";
import { Proximity } from "../step-size.ts";
import { compare, type Tangent } from "../tangents.ts";
import type { ConstrainedProblem } from "./constrained-problem.ts";
import { convexified, type Sample, SampleBundle } from "./samples.ts";
import type { Steps } from "./solve.ts";
import { Termination } from "./termination.ts";

interface PenaltyState {
  readonly centre: Sample;
  /** c, η, μ and δ. */
  readonly penalty: number;
  readonly convexification: number;
  readonly proximity: number;
  readonly predicted: number;
}

export interface PenaltySettings {
  readonly original: boolean;
  readonly maxCuts: number;
  /** c₀, for the weighted constraint. */
  readonly penalty?: number;
}

/** m, κ and Γ₁. */
const ACCEPTANCE = 0.05;
const CONTRACTION = 0.1;
const MARGIN = 1.1;
/** c halves, but only so often, while the multiplier is below this share of it. A needlessly large c slows the steps. */
const SLACK = 0.2;
const MAX_DISCOUNTS = 20;
/** Phase one steps in whenever c has grown by this factor, and at most this often. */
const DOUBT = 1e3;
const MAX_RESCUES = 5;

export function* exactPenalty(problem: ConstrainedProblem, settings: PenaltySettings): Steps<PenaltyState> {
  const { solve } = problem;
  const { scale } = solve;
  const { original } = settings;
  const bundle = new SampleBundle(problem.start, ["objective"], settings.maxCuts);
  const termination = new Termination(problem, bundle);
  let penalty = settings.penalty ?? (original ? 10 : 2 * scale.slope);
  let [convexification, trusted, rescues] = [0, DOUBT * Math.max(penalty, scale.slope), 0];
  const penalized = ({ x, value, subgradient, constraint }: Sample): Tangent => ({
    point: x,
    value: value + penalty * Math.max(0, constraint.value),
    slope: constraint.value > 0 ? plus(subgradient, penalty, constraint.subgradient) : subgradient,
    scatter: 0,
  });
  const fresh = (): Proximity =>
    new Proximity(
      original ? 10 : (norm(penalized(bundle.centre).slope) || scale.slope) / (0.3 * scale.length),
      original,
    );
  let [proximity, discounts] = [fresh(), 0];
  const reprice = (factor: number): void => {
    penalty *= factor;
    bundle.filter();
  };

  for (;;) {
    const { centre } = bundle;
    const [here, violation] = [penalized(centre), Math.max(0, centre.constraint.value)];
    // Step 7.
    const least = bundle.concavity("objective", penalized);
    if (least > convexification) convexification = MARGIN * least;
    // Step 1.
    const { step, height, aggregate } = bundle.solve(solve, proximity.weight, ({ sample }) =>
      convexified(penalized(sample), here, convexification, original ? 0 : proximity.weight + convexification / 4),
    );
    const predicted = (convexification * dot(step, step)) / 2 - height;
    const state = { centre, penalty, convexification, proximity: proximity.weight, predicted };

    // Step 2.
    if (original && predicted <= 1e-6 && violation <= 1e-6) {
      yield state;
      [solve.best, solve.stationarity] = [centre, norm(aggregate.slope)];
      return termination.certify(false) ? "stationary" : "small-decrease";
    }
    if (centre.feasible && !original) {
      const verdict = termination.judge(predicted, step, norm(aggregate.slope), proximity);
      if (verdict === "again") convexification = 0;
      if (verdict === "again") continue;
      if (verdict) return verdict;
    }
    const stuck = termination.isStuck(predicted, step);
    if (!centre.feasible && penalty > trusted) {
      // On an infeasible problem c would grow for ever.
      const found = rescues++ < MAX_RESCUES ? yield* problem.phaseOne(centre) : "stalled";
      if (typeof found === "string") return found;
      bundle.restart(found);
      scale.centre(found.x);
      [trusted, proximity, convexification, termination.nullSteps] = [DOUBT * penalty, fresh(), 0, 0];
      continue;
    }
    if (stuck && centre.feasible) return "stalled";

    const fraction = termination.fraction(step);
    const trial = stuck ? centre : problem.evaluate(advance(solve, centre.x, fraction, step));
    const there = penalized(trial);
    const ratio =
      (here.value - there.value) / (fraction * ((fraction * convexification * dot(step, step)) / 2 - height));
    // Step 3.
    const unacceptable = original ? 5 : 100 * (scale.slope + penalty) * scale.length + Math.abs(centre.value);
    const strays = !original && ratio >= ACCEPTANCE && problem.strays(centre, trial);
    if (strays || trial.value > centre.value + unacceptable) {
      proximity.weight *= original ? 1.1 : 4;
      if (strays) reprice(2);
      yield state;
      continue;
    }

    // Step 4. The weighted constraint is a distance, which the objective's slope turns into the units of δ.
    const isWeak = original
      ? predicted < CONTRACTION * violation
      : !centre.feasible &&
        (stuck || predicted < CONTRACTION * Math.min(penalty, scale.slope) * violation || leadsOutwards(bundle, step));
    // Steps 5 and 6.
    if (!original) bundle.learn(trial, penalized);
    const share = bundle
      .active()
      .reduce((sum, { cut, weight }) => sum + (cut.sample.constraint.value > 0 ? weight : 0), 0);
    if (stuck) {
      bundle.restart(centre);
      [convexification, termination.nullSteps] = [0, 0];
    } else if (ratio >= ACCEPTANCE) {
      bundle.recentre(trial);
      termination.afterSeriousStep(fraction);
      if (fraction === 1) proximity.afterSeriousStep(ratio, convexification);
      if (!original) {
        convexification /= 2;
        if (!isWeak && share > 0 && share < SLACK && discounts++ < MAX_DISCOUNTS) reprice(0.5);
      }
    } else {
      bundle.insert(trial);
      termination.nullSteps++;
      proximity.afterNullStep(Math.abs(compare(there, here).error) / predicted);
    }
    if (isWeak) reprice(original ? 1.1 : 2);
    yield state;
  }
}

/** Whether all active cuts are from infeasible points, and together still promise no less violation. */
function leadsOutwards(bundle: SampleBundle, step: Float64Array): boolean {
  const active = bundle.active();
  if (active.some(({ cut }) => !(cut.sample.constraint.value > 0))) return false;
  return active.reduce((sum, { cut, weight }) => sum + weight * dot(cut.sample.constraint.subgradient, step), 0) >= 0;
}
