// A solver for the smooth subproblems of two-stage programs: quasi-Newton SQP with a line search on the ℓ1 merit
// function and a second-order correction (Nocedal and Wright, "Numerical Optimization", 2006, algorithm 18.3).

import { add, apply, identity } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { dot, maxNorm, norm, plus } from "../../linalg/vector.ts";
import { advance, type Evaluation } from "../oracle.ts";
import { updateMetric } from "./coefficient.ts";
import { type Probed, type Sought, seekFeasibility } from "./feasibility.ts";
import {
  type LinearizedStep,
  lagrangianGradient,
  linearizedStep,
  linearViolation,
  restoringStep,
  type SmoothSet,
} from "./linearized-step.ts";

interface SmoothProgram {
  readonly set: SmoothSet;
  objective(x: Float64Array): Evaluation;
  /** A positive semidefinite part of the objective's Hessian. */
  readonly known: Matrix;
  /** The curvature to assume for the rest until some shows. It may be 0 if `known` is definite. */
  readonly guess: number;
  /** An estimate of the rest of the Lagrangian's Hessian, from a similar program. */
  readonly estimate?: Matrix;
}

export interface SmoothSolution extends Sought<Probed> {
  readonly value: number;
  readonly estimate: Matrix | undefined;
  /** The last step, whose residual tells how well the KKT conditions hold. */
  readonly last?: LinearizedStep;
}

/** Iterations in which the violation has to halve, and the number of times that phase one may step in. */
export const PATIENCE = 15;
export const RESCUES = 4;

/** Phase one for smooth constraints, for when their linearisations lead nowhere. */
export function rescue(set: SmoothSet, point: Probed): Generator<undefined, Sought<Probed>> {
  const suffices = (probed: Probed): boolean => set.constraints.judge(probed).feasible;
  return seekFeasibility({ ...set, length: set.scale.length, suffices }, point);
}

/** Ends as "found" at a feasible point, which is a KKT point as far as rounding and the cap on iterations allow. */
export function* smoothDescent(program: SmoothProgram, start: Probed): Generator<undefined, SmoothSolution> {
  const { set, objective, known } = program;
  const { constraints, scale } = set;
  const n = start.x.length;
  let [point, at, estimate] = [start, objective(start.x), program.estimate];
  let [penalty, rescues, waited, milestone, noisy] = [0, 0, 0, Infinity, 0];
  let last: LinearizedStep | undefined;
  let { guess } = program;
  const solution = (ending: Sought<Probed>["ending"], stationarity = Infinity): SmoothSolution => ({
    ...{ point, ending, stationarity },
    ...{ value: at.value, estimate, last },
  });

  for (let k = 0; k < 200 + 10 * n; k++) {
    const gradient = at.subgradient;
    const metric = add(known, estimate ?? identity(n, guess));
    const { feasible } = constraints.judge(point);
    const violation = constraints.total(point.at);
    last =
      linearizedStep(set, point, gradient, metric) ??
      restoringStep(set, point, gradient, metric, Math.max(penalty, norm(gradient)) || 1);
    if (last && feasible) {
      const { slope, gap } = last.residual;
      if (noisy > 3 || scale.passes({ slope: 100 * slope, gap: 100 * gap }, at)) break;
    }
    if (feasible || violation <= milestone / 2) [milestone, waited] = [feasible ? Infinity : violation, 0];

    let next: Trial | undefined;
    if (last && waited++ < PATIENCE + n) {
      // Powell's rule, which lets the penalty fall again.
      const needed = last.penalty ?? (2 * maxNorm(last.multipliers) || Number.EPSILON * scale.slope);
      penalty = Math.max(needed, (penalty + needed) / 2);
      next = lineSearch(program, { point, at }, last.step, metric, penalty);
    }
    if (!last || !next) {
      if (feasible || rescues++ >= RESCUES) break;
      const sought = yield* rescue(set, point);
      [point, at] = [sought.point, objective(sought.point.x)];
      if (sought.ending !== "found") return solution(sought.ending, sought.stationarity);
      [estimate, penalty, last] = [undefined, 0, undefined];
      continue;
    }

    const step = plus(next.point.x, -1, point.x);
    const before = lagrangianGradient(constraints, point.at, gradient, last.multipliers);
    const after = lagrangianGradient(constraints, next.point.at, next.at.subgradient, last.multipliers);
    const noise = (1e-10 * norm(gradient)) / norm(step);
    estimate = updateMetric(estimate, step, plus(after, -1, plus(before, 1, apply(known, step))), noise);
    guess /= 4;
    noisy = next.noisy ? noisy + 1 : 0;
    ({ point, at } = next);
    scale.centre(point.x);
    if (maxNorm(point.x) > 1e30 * (1 + maxNorm(start.x))) break;
  }
  return solution(constraints.judge(point).feasible ? "found" : "stalled");
}

interface Trial {
  readonly point: Probed;
  readonly at: Evaluation;
  /** Whether its gain is lost in rounding. */
  readonly noisy?: boolean;
}

function lineSearch(
  { set, objective }: SmoothProgram,
  { point, at }: Trial,
  step: Float64Array,
  metric: Matrix,
  penalty: number,
): Trial | undefined {
  const { constraints } = set;
  const violation = constraints.total(point.at);
  const merit = at.value + penalty * violation;
  const slope = dot(at.subgradient, step) + penalty * (linearViolation(constraints, point.at, step) - violation);
  const noise = 8 * Number.EPSILON * (Math.abs(at.value) + (norm(at.subgradient) + penalty) * maxNorm(point.x));
  const attempt = (t: number, direction: Float64Array): Trial & { good: boolean } => {
    const x = advance(set, point.x, t, direction);
    const trial = { point: set.evaluate(x), at: objective(x) };
    const change = trial.at.value + penalty * constraints.total(trial.point.at) - merit;
    return { ...trial, good: change <= 1e-4 * t * slope + noise, noisy: change > -noise };
  };
  for (let k = 0, t = 1; k < 60 && t * maxNorm(step) > Number.EPSILON * maxNorm(point.x); k++, t /= 3) {
    const trial = attempt(t, step);
    if (trial.good) return trial;
    const bent = constraints.total(trial.point.at);
    if (k > 0 || !(bent > 0 && bent < Infinity)) continue;
    const shifted = point.at.map(({ subgradient }, i) => ({
      value: trial.point.at[i].value - dot(subgradient, step),
      subgradient,
    }));
    const corrected = linearizedStep(set, { x: point.x, at: shifted }, at.subgradient, metric);
    const second = corrected && attempt(1, corrected.step);
    if (second?.good) return second;
  }
  return undefined;
}
