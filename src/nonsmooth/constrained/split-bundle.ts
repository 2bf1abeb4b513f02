// The exact-penalty method with a convex and a concave bundle: Shen, Guo and Xu, "A nonconvex proximal bundle method for
// nonsmooth constrained optimization", 2024, algorithm 1. The penalty function is e = f + c F⁺.
//
// The printed algorithm needs these repairs to run:
// - The subgradient of F⁺ is 0 where F < 0, and a negative error of F is clipped, since F need not be convex.
// - u_max is 2 |g| / (r ε), as in its theorem 5. After a null step u stays, and is not searched again.
// - The descent test comes before the search of step 6c, whose point exists only if that test has failed.
// - The bundles are split again at each centre, and the stop checks feasibility and the locality of F's cuts too.
// The paper fixes ε, in the units of x. Here the range of u moves with the success of the steps, and ε with it.

import { Matrix } from "../../linalg/matrix.ts";
import { accumulate, dot, norm, plus, tabulate, times, zeros } from "../../linalg/vector.ts";
import { advance, type Cut, type FeasibleSet } from "../oracle.ts";
import { solveQp } from "../qp.ts";
import { Proximity } from "../step-size.ts";
import { compare } from "../tangents.ts";
import type { ConstrainedProblem } from "./constrained-problem.ts";
import { distance, type Sample, SampleBundle, tangentOf } from "./samples.ts";
import type { Steps } from "./solve.ts";
import { Termination } from "./termination.ts";

interface SplitState {
  readonly centre: Sample;
  /** c and u. */
  readonly penalty: number;
  readonly proximity: number;
  readonly cuts: readonly SplitCut[];
  readonly solution: SplitStep;
  /** The points that step 6c tried. */
  readonly bisections: number;
}

/** m, ρ, r, R and κ. */
const ACCEPTANCE = 0.2;
const CUTTING = 0.5;
const REDUCTION = 0.5;
const RANGE = 100;
const CONTRACTION = 0.5;
const MAX_BISECTIONS = 12;
const MAX_DOUBLINGS = 60;

export function* splitBundle(problem: ConstrainedProblem, firstPenalty?: number): Steps<SplitState> {
  const { solve } = problem;
  const { scale } = solve;
  const start = yield* problem.phaseOne(problem.start);
  if (typeof start === "string") return start;
  scale.centre(start.x);
  // No more than n + 2 cuts are active, so there is always room without an aggregate.
  const bundle = new SampleBundle(
    start,
    start.at.length > 0 ? ["objective", "constraint"] : ["objective"],
    3 * start.x.length + 40,
  );
  const termination = new Termination(problem, bundle);
  const steepness = norm(start.subgradient) || scale.slope;
  let [penalty, doublings] = [firstPenalty ?? 2 * steepness, 0];
  const merit = ({ value, constraint }: Sample): number => value + penalty * Math.max(0, constraint.value);
  const slopeAt = ({ subgradient, constraint }: Sample): Float64Array =>
    constraint.value > 0 ? plus(subgradient, penalty, constraint.subgradient) : subgradient;
  // Step 1: u runs from u_max down to u_min, which this holds.
  const lowest = new Proximity(steepness / (0.5 * scale.length), false);
  let [proximity, searching] = [RANGE * lowest.weight, true];

  for (;;) {
    const { centre } = bundle;
    const highest = RANGE * lowest.weight;
    const near = (2 * norm(slopeAt(centre))) / (REDUCTION * highest);
    const violation = Math.max(0, centre.constraint.value);
    const cuts = splitCuts(bundle, near, proximity, penalty);
    const solution = splitStep(cuts, { ...solve, x: centre.x }, violation, penalty, proximity);
    const { step, change, remaining } = solution;
    bundle.weigh(solution.multipliers);
    const state = { centre, penalty, proximity, cuts, solution, bisections: 0 };

    // Step 3, which also applies when the violation is not predicted to fall, since e may then have no minimum.
    const stuck = termination.isStuck(-change, step);
    const isSmall = stuck || -change < Math.max(termination.allowance, 0.01 * penalty * violation);
    const isLowest = !searching || proximity <= lowest.weight;
    if (!centre.feasible && (stuck || (isLowest && remaining > (isSmall ? CONTRACTION : 1) * violation))) {
      if (doublings++ >= MAX_DOUBLINGS) return "stalled";
      penalty *= 2;
      // A constraint that is not convex can trap the centre outside.
      if (stuck) bundle.restart(doublings % 4 === 0 ? problem.evaluate(solve.best.x) : centre);
      termination.nullSteps = 0;
      yield state;
      continue;
    }
    // Step 4.
    if (centre.feasible && (isLowest || !stuck)) {
      const verdict = termination.judge(-change, step, proximity * norm(step), lowest);
      if (verdict && verdict !== "again") return verdict;
      if (verdict) {
        proximity = Math.min(proximity, lowest.weight);
        continue;
      }
    }
    if (stuck) {
      proximity = Math.max(lowest.weight, proximity / 10);
      continue;
    }

    // Steps 2, 5 and 7.
    const fraction = termination.fraction(step);
    const descends = (sample: Sample, t: number): boolean => merit(sample) <= merit(centre) + ACCEPTANCE * t * change;
    const trial = problem.evaluate(advance(solve, centre.x, fraction, step));
    if (trial.value < Infinity) bundle.learn(trial);
    const ratio = (merit(trial) - merit(centre)) / (fraction * change);
    const error = compare(tangentOf(trial, "objective"), tangentOf(centre, "objective")).error;
    if (descends(trial, fraction) && problem.strays(centre, trial)) {
      lowest.backOff();
      [penalty, proximity, searching] = [2 * penalty, 4 * proximity, false];
    } else if (descends(trial, fraction) && !isLowest && fraction === 1) {
      bundle.insert(trial);
      proximity = Math.max(lowest.weight, proximity / 10);
    } else if (descends(trial, fraction)) {
      bundle.recentre(trial);
      termination.afterSeriousStep(fraction);
      if (fraction === 1) lowest.afterSeriousStep(ratio, 4 * bundle.concavity("objective"));
      lowest.weight = Math.max(lowest.weight, bundle.concavity("objective") / 4);
      [proximity, searching] = [RANGE * lowest.weight, true];
    } else {
      // Step 6.
      searching = false;
      termination.nullSteps++;
      const isConcave = error < 0 && fraction * norm(step) > near;
      const cutsOff = (sample: Sample): boolean => dot(slopeAt(sample), step) >= CUTTING * change;
      let found = trial;
      if (trial.value < Infinity && !isConcave) {
        for (
          let [low, high] = [0, fraction];
          !cutsOff(found) && state.bisections < MAX_BISECTIONS;
          state.bisections++
        ) {
          const t = (low + high) / 2;
          found = problem.evaluate(advance(solve, centre.x, t, step));
          if (descends(found, t)) low = t;
          else high = t;
        }
      }
      if (found.value < Infinity) bundle.insert(found);
      if (found !== trial && trial.at.length > 0) bundle.insert(trial, ["constraint"]);
      const before = lowest.weight;
      if (found.value < Infinity && (isConcave || cutsOff(found))) lowest.afterNullStep(Math.abs(error / change));
      else lowest.backOff();
      proximity *= lowest.weight / before;
      if (isConcave) proximity = (proximity * highest) / ((1 - REDUCTION) * highest + REDUCTION * proximity);
    }
    yield state;
  }
}

interface SplitCut extends Cut {
  /** B⁺, B⁻, or the bundle of the constraint. */
  readonly kind: "convex" | "concave" | "constraint";
}

/**
 * (10). A tangent of f that passes above the centre is concave if it is from farther than `near`. Every other tangent is
 * lowered to pass below the centre by a margin that grows with its distance, or a far one could block the steps.
 */
function splitCuts(bundle: SampleBundle, near: number, proximity: number, penalty: number): SplitCut[] {
  const { centre } = bundle;
  return bundle.cuts.map(({ sample, part }) => {
    const tangent = tangentOf(sample, part);
    const { error, rounding, spread } = compare(tangent, tangentOf(centre, part));
    const { slope } = tangent;
    if (part === "constraint")
      return {
        kind: part,
        slope,
        offset: Math.min(0, centre.constraint.value) - Math.max(Math.abs(error), (proximity * spread) / (2 * penalty)),
      };
    const isConcave = error < -rounding && distance(sample, centre) > near;
    return isConcave
      ? { kind: "concave", slope, offset: -error }
      : { kind: "convex", slope, offset: -Math.max(error, proximity * spread) };
  });
}

interface SplitStep {
  readonly step: Float64Array;
  /** v, the predicted change of e. */
  readonly change: number;
  /** The predicted violation after the step. */
  readonly remaining: number;
  readonly multipliers: Float64Array;
}

/** (12), in its primal form, since the dual is not over a simplex. The first cut is the centre's. */
export function splitStep(
  cuts: readonly SplitCut[],
  { lower, upper, x }: FeasibleSet & { x: Float64Array },
  violation: number,
  penalty: number,
  proximity: number,
): SplitStep {
  const n = x.length;
  // The unknowns are d, v_f / steepness and v_F, all in units of the longest likely step.
  const steepness = Math.max(norm(cuts[0].slope), 1e-3 * penalty);
  const length = steepness / proximity;
  const rows = new Matrix(cuts.length, n + 2);
  const limits = tabulate(cuts.length, (i) => {
    const { kind, slope, offset } = cuts[i];
    const factor = kind === "constraint" ? 1 : kind === "convex" ? 1 / steepness : -1 / steepness;
    rows.data.set(times(factor, slope), i * (n + 2));
    rows.set(i, kind === "constraint" ? n + 1 : n, -Math.sign(factor));
    return (-factor * offset) / length;
  });
  const hessian = new Matrix(n + 2, n + 2);
  for (let j = 0; j < n; j++) hessian.set(j, j, 1);
  const extended = (step: Float64Array, ...heights: number[]): Float64Array =>
    Float64Array.of(...accumulate(zeros(n), 1 / length, step), ...heights);
  const { x: solution, multipliers } = solveQp({
    ...{ hessian, linear: extended(zeros(n), 1, penalty / steepness), rows, limits },
    lower: extended(plus(lower, -1, x), -Infinity, -violation / length),
    upper: extended(plus(upper, -1, x), Infinity, Infinity),
  });
  return {
    step: times(length, solution.subarray(0, n)),
    change: length * (steepness * solution[n] + penalty * solution[n + 1]),
    remaining: violation + length * solution[n + 1],
    multipliers,
  };
}
