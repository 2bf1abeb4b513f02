// Proximal bundle methods for f = f₁ − f₂: de Oliveira, "Proximal bundle methods for nonsmooth DC programming", 2019.
// Only f₁ has a bundle. For f₂ there is a choice of tangents, with one master program each: the one at the centre
// (algorithm 1), those at the last three centres (16), or those of the nearly active pieces (algorithm 2).
//
// Line 8 of algorithm 2 compares the programs without the values of the pieces, so a piece that is not quite active can
// win for ever with a step that fails. Here each tangent keeps its value, which also makes the test (13) valid for all.
// The paper stops on a short step, which a large μ also gives. Here the test is on the aggregate, μ times the step.

import { Random } from "../../common/random.ts";
import { accumulate, clamp, dot, maxNorm, norm, plus, range, tabulate, times } from "../../linalg/vector.ts";
import { nearestFeasible } from "../feasible-set.ts";
import { advance, type Evaluation, type FeasibleSet } from "../oracle.ts";
import { Proximity } from "../step-size.ts";
import { DEPTH, isNegligible, maxNullSteps } from "../stopping.ts";
import { compare, type Tangent, TangentBundle, tangentAt } from "../tangents.ts";
import { bregmanStep, euclideanStep, type Kernel, type MasterStep } from "./bregman.ts";
import type { Residual } from "./scale.ts";
import type { Candidate, Solve, Steps } from "./solve.ts";

export const DIFFERENCE_METHODS = ["probing", "linearized", "three-tangents", "d-stationary"] as const;

export interface DifferencePoint extends Candidate, Evaluation {
  readonly first: Tangent;
  /** The tangents of the pieces of f₂, the largest first. */
  readonly pieces: readonly Tangent[];
}

export interface DifferenceProblem {
  readonly solve: Solve;
  readonly set: FeasibleSet;
  readonly start: DifferencePoint;
  readonly method: (typeof DIFFERENCE_METHODS)[number];
  /** Whether steps are tested by (13), without f₂, or by (12). */
  readonly lazy: boolean;
  readonly kernel: Kernel | undefined;
  readonly maxCuts: number;
  readonly minStep: number;
  first(x: Float64Array): Evaluation;
  pieces(x: Float64Array): Tangent[];
  /** Evaluates f₂ where f₁ is known. */
  complete(first: Tangent): DifferencePoint;
}

interface DifferenceState {
  readonly centre: DifferencePoint;
  readonly serious: boolean;
  readonly proximity: number;
  readonly cuts: number;
}

/** The solution of one master program. */
interface Proposal extends MasterStep {
  /** The tangent of f₂, and how far it passes below f₂ at the centre. */
  readonly slope: Float64Array;
  readonly gap: number;
  readonly residual: Residual;
}

/** κ, and the range of μ about its natural size. */
const ACCEPTANCE = 0.1;
const RANGE = 1e9;
/** ε of algorithm 2, as a share of the change of f over the size of x. */
const NEARNESS = 0.1;
const MAX_RELAXATIONS = 20;
/** Serious steps in a row that neither gain anything to speak of nor halve the slope. */
const MAX_CRAWL = 40;

export function* differenceBundle(problem: DifferenceProblem): Steps<DifferenceState> {
  const { solve, method } = problem;
  const { scale } = solve;
  if (!problem.start.feasible) {
    solve.stationarity = 0;
    return solve.certify(problem.start, "least-violation");
  }
  const model = new Model(problem);
  const proximity = new Proximity(model.naturalProximity(), false);
  const random = new Random(0);
  let past: Tangent[] = [];
  let mark = { value: Infinity, slope: Infinity };

  for (let [nullSteps, relaxations, crawl] = [0, 0, 0]; ; ) {
    const centre = model.point;
    const natural = model.naturalProximity();
    proximity.weight = clamp(proximity.weight, natural / RANGE, natural * RANGE);
    const [top] = centre.pieces;
    const nearly = centre.pieces.filter(({ value }) => value >= top.value - NEARNESS * scale.slope * scale.length);
    const tangents = method === "d-stationary" ? nearly : method === "three-tangents" ? [top, ...past] : [top];
    const proposals = tangents.map((tangent) => model.propose(tangent, proximity.weight));
    const score = ({ height, distance }: Proposal): number => height + proximity.weight * distance;
    const small = DEPTH * scale.allowance(centre);
    const isOpen = (proposal: Proposal): boolean =>
      !isNegligible(-proposal.height, centre.first.value, proposal.step, centre.x) &&
      (proposal.gap > small ? score(proposal) < -small : !scale.passes(proposal.residual, centre));
    const isStuck = nullSteps > maxNullSteps(centre.x.length) || crawl > MAX_CRAWL;
    const open = isStuck ? [] : proposals.filter(isOpen);
    const active = proposals.filter(({ gap }, i) => i === 0 || (method === "d-stationary" && gap <= small));
    solve.stationarity = Math.max(...active.map(({ residual }) => residual.slope));
    if (!model.isConvex()) return "not-convex";

    if (open.length === 0) {
      // A large μ can hide a slope by making the step too short to gain anything.
      const holds = active.every(({ residual }) => scale.passes(residual, centre, true));
      if (!holds && !isStuck && relaxations++ < MAX_RELAXATIONS) {
        proximity.weight /= 30;
        continue;
      }
      if (method === "probing" && (yield* probe(problem, model, random))) {
        [proximity.weight, nullSteps, crawl] = [model.naturalProximity(), 0, 0];
        continue;
      }
      if (!holds) return "stalled";
      return solve.certify(centre, method === "d-stationary" ? "d-stationary" : "critical");
    }

    const best = open.reduce((a, b) => (score(b) < score(a) ? b : a));
    if (norm(best.step) <= problem.minStep) return "small-step";
    const { serious, ratio, depth } = model.attempt(best, ACCEPTANCE * (natural / RANGE) * best.distance);
    if (serious) {
      past = [top, ...past.slice(0, 1)];
      proximity.afterSeriousStep(ratio);
      crawl++;
      if (model.point.value < mark.value - (10 * small) / DEPTH || solve.stationarity < mark.slope / 2)
        [mark, crawl] = [{ value: model.point.value, slope: solve.stationarity }, 0];
    } else if (ratio === -Infinity) proximity.backOff();
    else proximity.afterNullStep(depth);
    nullSteps = serious ? 0 : nullSteps + 1;
    yield { centre: model.point, serious, proximity: proximity.weight, cuts: model.cuts.length };
  }
}

/** The distances of the probes, relative to the size of x. Two lie on the line from the start, and the rest at random. */
const PROBES = [-0.03, 0.03, 1e-3, 1e-3, 0.1, 0.1, 0.3, 1, 1, 1, 3, 3, 3, 3, 10, 10, 10, 10];
const PROBE_STEPS = 8;

/**
 * Not in the paper. At a critical point, tangents of f₂ from other points stand in for the pieces that algorithm 2
 * needs. Each gives a convex upper bound on f, and a few steps on that may get below the centre. True if they did.
 */
function* probe(problem: DifferenceProblem, model: Model, random: Random): Generator<undefined, boolean> {
  const { set, solve } = problem;
  const { x, pieces } = model.point;
  const allowed = solve.scale.allowance(model.point);
  const seen = [pieces[0].slope];
  const behind = plus(problem.start.x, -1, x);
  for (const [k, radius] of PROBES.entries()) {
    const direction = k < 2 ? times(1 / (maxNorm(behind) || 1), behind) : tabulate(x.length, () => random.normal());
    const [tangent] = problem.pieces(nearestFeasible(set, advance(set, x, radius * solve.scale.length, direction)));
    if (tangent.value === Infinity || seen.some((slope) => norm(plus(slope, -1, tangent.slope)) <= 1e-9 * norm(slope)))
      continue;
    seen.push(tangent.slope);
    for (let i = 0, proximity = model.naturalProximity() / 10; i < PROBE_STEPS; i++, proximity *= 1.5) {
      const proposal = model.propose(tangent, proximity);
      if (proposal.height >= -allowed) break;
      const { serious } = model.attempt(proposal, allowed);
      yield;
      if (serious) return true;
    }
  }
  return false;
}

/** The centre, and the cutting-plane model of f₁. */
class Model extends TangentBundle {
  point: DifferencePoint;
  private readonly problem: DifferenceProblem;

  constructor(problem: DifferenceProblem) {
    super(problem.start.first, problem.maxCuts);
    [this.problem, this.point] = [problem, problem.start];
  }

  /** The μ with which the steepest slope gives a step of a third of the size of x. */
  naturalProximity(): number {
    const { kernel, solve } = this.problem;
    const hessian = kernel?.(this.point.x).hessian;
    const curvature = hessian ? Math.min(...range(0, hessian.rows).map((j) => hessian.get(j, j))) : 1;
    return solve.scale.slope / (0.3 * solve.scale.length * curvature);
  }

  /** False if a tangent of f₁ passes above it by far more than rounding. */
  isConvex(): boolean {
    const allowed = this.problem.solve.scale.allowance(this.point);
    return this.comparisons().every(({ error, rounding }) => error >= -(1e6 * rounding + allowed));
  }

  /** (8) and (19). */
  propose(tangent: Tangent, proximity: number): Proposal {
    const { set, kernel } = this.problem;
    const { x, pieces } = this.point;
    const gap = Math.max(0, compare(tangent, pieces[0]).error);
    const cuts = this.convexified(0).map(({ offset, slope }) => ({
      offset: Math.min(0, offset),
      slope: plus(slope, -1, tangent.slope),
    }));
    const master = { cuts, set, x, proximity, likely: range(0, cuts.length).filter((i) => this.weights[i] !== 0) };
    const solution = kernel ? bregmanStep(master, kernel) : euclideanStep(master);
    const { slope, offset } = solution.aggregate;
    const residual = { slope: norm(slope), gap: -offset };
    return { ...solution, height: solution.height + gap, slope: tangent.slope, gap, residual };
  }

  /** Tries a step, and moves there if f falls by the `required` amount. */
  attempt(proposal: Proposal, required: number): { serious: boolean; ratio: number; depth: number } {
    const { problem, point } = this;
    const y = advance(problem.set, point.x, 1, proposal.step);
    if (problem.method === "probing") {
      // Trial points tend to land on kinks of f₂. A tiny nudge breaks all those ties alike, where rounding would not.
      const behind = plus(problem.start.x, -1, y);
      accumulate(y, (1e-9 * maxNorm(proposal.step)) / Math.max(maxNorm(behind), maxNorm(proposal.step)), behind);
    }
    const first = tangentAt(y, problem.first(y));
    if (first.value === Infinity) return { serious: false, ratio: -Infinity, depth: 0 };
    const assured = point.first.value - first.value + dot(proposal.slope, plus(y, -1, point.x)) - proposal.gap;
    const trial = !problem.lazy || assured >= required ? problem.complete(first) : undefined;
    const decrease = trial ? point.value - trial.value : assured;
    const depth = compare(first, point.first).error / -proposal.height;
    const serious = trial !== undefined && decrease >= required && decrease > 0;
    this.weights = proposal.weights;
    if (serious) {
      this.recentre(first);
      this.point = trial;
      problem.solve.scale.centre(y);
    } else this.add([first]);
    return { serious, ratio: decrease / -proposal.height, depth };
  }
}
