// The feasible proximal bundle method: Pang and Wu, "A feasible proximal bundle algorithm with convexification for
// nonsmooth, nonconvex semi-infinite programming", 2021, algorithm 1. It descends on the improvement function
// H(y) = max(f(y) − f(x), w G(y)), so every centre is feasible and there is no penalty.
//
// It departs from the paper in these ways:
// - The paper has w = 1. The error shrinks by λ / (λ + w) in each step, so here w follows the multiplier λ.
// - μ follows Kiwiel's rule, since the paper's secant formula often has a negative denominator. γ is a share of μ.
// - Only the margins of active cuts have to get small. The paper's test on all of them conflicts with local refinement.
// - Phase one ends at the first feasible point, since going deeper can leave the basin of the start.

import { clamp, norm, times } from "../../linalg/vector.ts";
import { advance } from "../oracle.ts";
import { Proximity } from "../step-size.ts";
import { compare } from "../tangents.ts";
import type { ConstrainedProblem } from "./constrained-problem.ts";
import { convexified, type Part, type Sample, SampleBundle, tangentOf } from "./samples.ts";
import type { SolveEnding, Steps } from "./solve.ts";
import { Termination } from "./termination.ts";

/** The grids of the semi-infinite constraints. */
export interface Refinement {
  /** Step 0. */
  phaseOne(from: Sample): Generator<undefined, Sample | SolveEnding>;
  /** Step 7: the sample anew, with cells split until its largest constraint has this margin, if it had more. */
  refine(sample: Sample, margin: number): Sample | undefined;
  /** Tests the curvature bounds at a centre, and then answers as `hasRisen`. */
  survey(centre: Sample, thorough: boolean): boolean;
  /** Whether a curvature bound has had to rise since this was last asked. */
  hasRisen(): boolean;
}

interface FeasibleState {
  readonly centre: Sample;
  /** η₁ and η₂, without γ. */
  readonly convexification: Readonly<Record<Part, number>>;
  readonly aggregates: number;
}

/** m and i_nmax. */
const ACCEPTANCE = 0.05;
const PATIENCE = 10;
/** γ / μ, and w / λ. */
const TILT = 0.1;
const EAGERNESS = 10;
const MAX_RESTARTS = 100;

export function* feasibleBundle(
  problem: ConstrainedProblem,
  maxCuts: number,
  grids?: Refinement,
): Steps<FeasibleState> {
  let start = problem.start;
  for (let k = 0; k < MAX_RESTARTS; k++) {
    const feasible = yield* (grids ?? problem).phaseOne(start);
    if (typeof feasible === "string") return feasible;
    const outcome = yield* descend(problem, feasible, maxCuts, grids);
    if (typeof outcome === "string") return outcome;
    start = outcome;
  }
  return "stalled";
}

/** Steps 1 to 8. It returns its centre if a curvature bound has risen, which may have made that infeasible. */
function* descend(
  problem: ConstrainedProblem,
  start: Sample,
  maxCuts: number,
  grids: Refinement | undefined,
): Generator<FeasibleState, SolveEnding | Sample> {
  const { solve } = problem;
  const { scale } = solve;
  scale.centre(start.x);
  const bundle = new SampleBundle(start, start.at.length > 0 ? ["objective", "constraint"] : ["objective"], maxCuts);
  const termination = new Termination(problem, bundle);
  const steepness = norm(start.subgradient) || scale.slope;
  const proximity = new Proximity(steepness / (0.3 * scale.length), false);
  let [weight, moved] = [2 * steepness, true];

  for (;;) {
    const { centre } = bundle;
    // (16), anew in each step, and (14).
    const convexification = { objective: bundle.concavity("objective"), constraint: bundle.concavity("constraint") };
    const { step, height, aggregate } = bundle.solve(solve, proximity.weight, ({ sample, part }) => {
      const [factor, level] = part === "objective" ? [1, 0] : [weight, centre.constraint.value];
      const eta = convexification[part] + (TILT * proximity.weight) / factor;
      const { offset, slope } = convexified(
        tangentOf(sample, part),
        tangentOf(centre, part),
        eta,
        proximity.weight / factor + eta / 4,
      );
      return { offset: factor * (level + offset), slope: times(factor, slope) };
    });
    const predicted = -height;
    const active = bundle.active().filter(({ cut }) => cut.part === "constraint");
    const share = active.reduce((sum, entry) => sum + entry.weight, 0);

    // Step 7. A margin matters if it hides more than the step is predicted to gain.
    if (grids && (moved || termination.nullSteps > PATIENCE || predicted <= termination.allowance)) {
      moved = false;
      const margin = Math.max(predicted, 0.02 * termination.allowance) / (weight * Math.max(share, 1 / EAGERNESS));
      const renewed = new Map<Sample, Sample>();
      for (const { sample } of active.map(({ cut }) => cut)) {
        const refined = grids.refine(sample, margin);
        if (refined) renewed.set(sample, refined);
      }
      if (renewed.size > 0) {
        // The other cuts keep their wider margins, which are still safe, until they become active.
        bundle.renew(renewed.set(centre, problem.renew(centre)));
        if (grids.hasRisen()) return centre;
        continue;
      }
    }
    // Step 2.
    const verdict = termination.judge(predicted, step, norm(aggregate.slope) / Math.max(1 - share, 1e-9), proximity);
    if (verdict === "again") continue;
    if (verdict) return grids?.survey(centre, true) ? centre : verdict;

    // Steps 4 to 6.
    const fraction = termination.fraction(step);
    const trial = problem.evaluate(advance(solve, centre.x, fraction, step));
    const [gain, room] = [centre.value - trial.value, -weight * trial.constraint.value];
    const ratio = Math.min(gain, room) / (fraction * predicted);
    if (trial.value < Infinity) bundle.learn(trial);
    if (trial.value === Infinity) {
      proximity.backOff();
    } else if (ratio >= ACCEPTANCE) {
      bundle.recentre(trial);
      termination.afterSeriousStep(fraction);
      const curvature = (1 - share) * convexification.objective + share * weight * convexification.constraint;
      if (fraction === 1) proximity.afterSeriousStep(ratio, curvature);
      if (share > 0) weight *= clamp((EAGERNESS * share) / Math.max(0, 1 - share), 0.5, 2);
      moved = true;
      if (grids?.survey(trial, false)) return trial;
    } else {
      bundle.insert(trial);
      termination.nullSteps++;
      const [part, factor] = gain < room ? (["objective", 1] as const) : (["constraint", weight] as const);
      const { error } = compare(tangentOf(trial, part), tangentOf(centre, part));
      proximity.afterNullStep((factor * Math.abs(error)) / predicted);
    }
    yield { centre: bundle.centre, convexification, aggregates: bundle.cuts.filter((entry) => entry.aggregate).length };
  }
}
