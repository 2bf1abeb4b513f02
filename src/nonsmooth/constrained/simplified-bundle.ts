// The simplified bundle method for upper-C² objectives: Wang and Petra, "A simplified nonsmooth nonconvex bundle method
// with applications to security-constrained ACOPF problems", 2022. Algorithms 1 and 2 linearise the constraints. The
// two-stage form (84) keeps them, and the first stage, exact.
//
// The paper stops on a short step, which a large α also gives. Here the test is on the KKT residual, α times the step.

import { add, apply } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { dot, maxNorm, norm, plus } from "../../linalg/vector.ts";
import { advance, type Evaluation } from "../oracle.ts";
import { Coefficient, type CoefficientRule } from "./coefficient.ts";
import type { Probed, Sought } from "./feasibility.ts";
import {
  type LinearizedStep,
  lagrangianGradient,
  linearizedStep,
  restoringStep,
  type SmoothSet,
} from "./linearized-step.ts";
import type { Scale } from "./scale.ts";
import { PATIENCE, RESCUES, rescue, type SmoothSolution, smoothDescent } from "./smooth-descent.ts";
import type { Candidate, Solve, SolveEnding, Steps } from "./solve.ts";

export interface StagePoint extends Candidate, Probed {
  readonly value: number;
  /** The first stage f, the second stage r, and the subgradient of their sum. */
  readonly first: Evaluation;
  readonly second: Evaluation;
  readonly subgradient: Float64Array;
}

export interface TwoStageProblem {
  readonly solve: Solve;
  readonly set: SmoothSet;
  readonly start: StagePoint;
  readonly rule: CoefficientRule;
  readonly restoration: boolean;
  firstStage(x: Float64Array): Evaluation;
  /** The expensive call. */
  evaluate(point: Probed): StagePoint;
}

interface SimplifiedState {
  readonly centre: StagePoint;
  readonly accepted: boolean;
  readonly alpha: number;
  /** β and θ. */
  readonly fraction?: number;
  readonly penalty?: number;
  readonly restoring?: boolean;
}

/** η⁺ and η⁻: a decrease may be this much smaller, and an increase this much larger, than the model says. */
const [SHORTFALL, OVERSHOOT] = [0.5, 1.25];
/** η_β, below η⁺. */
const LEEWAY = 0.45;
/** Steps in a row that are rejected, or whose gain is lost in rounding. */
const MAX_IDLE = 60;

/** Algorithms 1 and 2. A first stage is modelled together with the second. */
export function* simplifiedBundle(problem: TwoStageProblem): Steps<SimplifiedState> {
  const { solve, set, rule } = problem;
  const { constraints, scale } = set;
  let centre = problem.start;
  const fresh = (): Coefficient => new Coefficient(rule, scale.slope / scale.length, set);
  let coefficient = fresh();
  const isWorthRestart = restartRule(scale);
  let [penalty, idle, rescues, waited, milestone] = [0, 0, 0, 0, Infinity];

  for (;;) {
    const { x, subgradient } = centre;
    const metric = coefficient.metric(x);
    let found = linearizedStep(set, centre, subgradient, metric);
    if (!found && !problem.restoration) return "stalled";
    found ??= restoringStep(set, centre, subgradient, metric, Math.max(penalty, scale.slope));
    const stuck = !found || idle > MAX_IDLE || isLost(found.step, x);
    if (isStationary(solve, centre, found, stuck)) return solve.certify(centre, "kkt");
    if (stuck && centre.feasible) {
      if (!isWorthRestart(centre)) return "stalled";
      [coefficient, penalty, idle] = [fresh(), 0, 0];
      continue;
    }

    const violation = constraints.total(centre.at);
    if (centre.feasible || violation <= milestone / 2) [milestone, waited] = [violation, 0];
    if (!found || stuck || waited > 20 * PATIENCE) {
      if (rescues++ >= RESCUES) return "stalled";
      const sought = yield* rescue(set, centre);
      centre = problem.evaluate(sought.point);
      if (sought.ending !== "found" || centre.value === Infinity) return failure(solve, centre, sought);
      [coefficient, penalty, idle, waited] = [fresh(), 0, 0, 0];
      continue;
    }

    const { step, multipliers } = found;
    const restoring = found.penalty !== undefined;
    const needed = found.penalty ?? OVERSHOOT * maxNorm(multipliers) + 1e-3 * scale.slope;
    // Left to grow alone, θ would keep every later step short after one large multiplier.
    penalty = Math.max(needed, rule === "monotone" ? penalty : (penalty + needed) / 2);
    const curvature = dot(step, apply(metric, step));
    // (44) and (46), on the objective alone.
    const isValid = (trial: StagePoint, t: number): boolean => {
      const predicted = -t * dot(subgradient, step) - (t * t * curvature) / 2;
      const threshold = restoring ? 1 : predicted >= 0 ? SHORTFALL : OVERSHOOT;
      return centre.value - trial.value >= threshold * predicted - noiseAt(centre);
    };
    let trial = problem.evaluate(set.evaluate(advance(set, x, 1, step)));
    let fraction = 1;
    if (isValid(trial, 1)) {
      const searched = searchConstraints(set, centre, trial, found, curvature, penalty);
      fraction = searched.fraction;
      if (fraction < 1) trial = problem.evaluate(searched.point);
    }

    const taken = plus(trial.x, -1, x);
    const rise = trial.value - centre.value - dot(subgradient, taken);
    const accepted = isValid(trial, fraction);
    const gain = centre.value - trial.value + penalty * (violation - constraints.total(trial.at));
    idle = accepted && gain > noiseAt(centre) ? 0 : idle + 1;
    if (accepted) {
      const before = lagrangianGradient(constraints, centre.at, subgradient, multipliers);
      const after = lagrangianGradient(constraints, trial.at, trial.subgradient, multipliers);
      coefficient.adapt(taken, plus(after, -1, before), trial.second, fraction === 1 && rise < curvature / 4);
      // A step that the constraints cut short was too long as well.
      if (fraction < 1 && rule !== "monotone") coefficient.raise(step, 0);
      if (restoring || fraction < 1) waited += restoring || fraction < 1e-3 ? 20 : 1;
      centre = trial;
      scale.centre(centre.x);
    } else {
      coefficient.raise(taken, rise);
    }
    yield { centre, accepted, alpha: coefficient.alpha, fraction, penalty, restoring };
  }
}

/** The line search (50), or (97) in restoration. It calls the constraints only. */
function searchConstraints(
  set: SmoothSet,
  centre: Probed,
  full: Probed,
  { step, multipliers, penalty: restoring }: LinearizedStep,
  curvature: number,
  penalty: number,
): { point: Probed; fraction: number } {
  const { constraints } = set;
  const sum = (term: (constraint: Evaluation, i: number) => number): number =>
    centre.at.reduce(
      (total, constraint, i) => total + multipliers[i] * constraints.weights[i] * term(constraint, i),
      0,
    );
  const slope = restoring
    ? sum(({ subgradient }) => dot(subgradient, step))
    : -OVERSHOOT * Math.abs(sum(({ value }, i) => Math.sign(value) * constraints.excess(value, i)));
  const allowed = constraints.total(centre.at) + 8 * Number.EPSILON * maxNorm(centre.x);
  let [point, fraction] = [full, 1];
  while (
    fraction > 2 ** -50 &&
    !(penalty * (constraints.total(point.at) - allowed) <= fraction * (slope + (LEEWAY * curvature) / 2))
  ) {
    fraction /= 2;
    point = set.evaluate(advance(set, centre.x, fraction, step));
  }
  return { point, fraction };
}

/** The two-stage form (84), which without a first stage is (83). Only the second stage is modelled and tested. */
export function* twoStageForm(problem: TwoStageProblem): Steps<SimplifiedState> {
  const { solve, set } = problem;
  let centre = problem.start;
  const fresh = (): Coefficient =>
    new Coefficient(problem.rule, (norm(centre.second.subgradient) || 1e-3 * set.scale.slope) / set.scale.length, set);
  const isWorthRestart = restartRule(set.scale);
  let coefficient = fresh();
  let estimate: Matrix | undefined;

  for (let idle = 0; ; ) {
    const { x, second } = centre;
    const known = coefficient.metric(x);
    const found = linearizedStep(set, centre, centre.subgradient, estimate ? add(known, estimate) : known);
    if (isStationary(solve, centre, found, idle > MAX_IDLE)) return solve.certify(centre, "kkt");
    if (idle > MAX_IDLE) {
      if (!isWorthRestart(centre)) return "stalled";
      [coefficient, estimate, idle] = [fresh(), undefined, 0];
      continue;
    }

    const objective = (y: Float64Array): Evaluation => {
      const [step, first] = [plus(y, -1, x), problem.firstStage(y)];
      const image = apply(known, step);
      return {
        value: first.value + second.value + dot(second.subgradient, step) + dot(step, image) / 2,
        subgradient: plus(plus(image, 1, second.subgradient), 1, first.subgradient),
      };
    };
    const model = yield* smoothDescent({ set, objective, known, guess: 0, estimate }, centre);
    set.scale.centre(x);
    estimate = model.estimate;
    const step = plus(model.point.x, -1, x);
    if (model.ending !== "found") return failure(solve, problem.evaluate(model.point), model);
    if (isLost(step, x)) {
      idle = Infinity;
      continue;
    }

    const trial = problem.evaluate(model.point);
    if (trial.feasible && isSettled(set.scale, centre, model, known)) {
      solve.stationarity = norm(apply(known, step));
      return solve.certify(trial, "kkt");
    }
    // The error of the model of r may use up a share of the predicted gain. The paper's threshold on the change of r
    // itself would let the sum rise.
    const error = trial.value - model.value;
    const accepted = centre.feasible ? error <= 0.9 * (centre.value - model.value) + noiseAt(centre) : error < Infinity;
    const rise = trial.second.value - second.value - dot(second.subgradient, step);
    idle = accepted && (!centre.feasible || centre.value - trial.value > noiseAt(centre)) ? 0 : idle + 1;
    if (accepted) {
      const change = plus(trial.second.subgradient, -1, second.subgradient);
      coefficient.adapt(step, change, trial.second, rise < dot(step, apply(known, step)) / 4);
      centre = trial;
      set.scale.centre(centre.x);
    } else {
      coefficient.raise(step, rise);
    }
    yield { centre, accepted, alpha: coefficient.alpha };
  }
}

/**
 * The paper's own test. The model's minimiser is a KKT point with the subgradient of r from the centre, but for α times
 * the step. That counts if the step and its gain are tiny as well.
 */
function isSettled(scale: Scale, centre: StagePoint, { point, value, last }: SmoothSolution, metric: Matrix): boolean {
  const step = plus(point.x, -1, centre.x);
  if (!last || !centre.feasible || norm(step) > scale.tolerance * scale.length) return false;
  const { slope, gap } = last.residual;
  return scale.passes({ slope: slope + norm(apply(metric, step)), gap: gap + centre.value - value }, centre);
}

function isStationary(solve: Solve, centre: StagePoint, found: LinearizedStep | undefined, lenient: boolean): boolean {
  if (!found) return false;
  solve.stationarity = found.residual.slope;
  return centre.feasible && solve.scale.passes(found.residual, centre, lenient);
}

/** A spoilt α can bar progress, so a run that is stuck starts afresh for as long as that gains anything. */
function restartRule(scale: Scale): (centre: StagePoint) => boolean {
  let last = Infinity;
  return (centre) => {
    const hasGained = centre.value < last - scale.allowance(centre);
    last = centre.value;
    return hasGained;
  };
}

function failure(solve: Solve, point: StagePoint, { ending, stationarity }: Sought<Probed>): SolveEnding {
  if (ending !== "least" || solve.best.feasible) return "stalled";
  solve.stationarity = stationarity;
  return solve.certify(point, "least-violation");
}

const isLost = (step: Float64Array, x: Float64Array): boolean => !(maxNorm(step) > Number.EPSILON * maxNorm(x));

/** The paper's strict test would reject an exact model, so rounding is forgiven. */
const noiseAt = ({ x, first, second }: StagePoint): number =>
  8 * Number.EPSILON * (Math.abs(first.value) + Math.abs(second.value) + norm(second.subgradient) * maxNorm(x));
