// The three steps of the design algorithm of Fares, Noll and Apkarian (2002, section 4), for any of their methods:
// a start, the optimisation, and the terminating phase, after which the optimisation goes on if that failed.

import { type Job, relay } from "../../common/job.ts";
import { maxNorm } from "../../linalg/vector.ts";
import type { Bmi, BmiStart } from "../bmi/problem.ts";
import { withSecondOpinion } from "../bmi/second-opinion.ts";
import type { BmiLimits, BmiOutcome, BmiSolver, BmiStatus } from "../bmi/solver.ts";
import { augmentedLagrangian } from "./augmented-lagrangian.ts";
import { conditionalGradient } from "./conditional-gradient.ts";
import { squaredResidual } from "./equations.ts";
import { type Iterate, settingOf } from "./method.ts";
import { type EqualityProblem, toEqualityProblem } from "./problem.ts";
import { ssdp } from "./ssdp.ts";
import { firstPoint } from "./start.ts";
import { fixedUnknowns, terminate } from "./terminate.ts";

export const sequentialMethods = {
  ssdp,
  "augmented-lagrangian": augmentedLagrangian,
  "conditional-gradient": conditionalGradient,
};

export type SequentialMethod = keyof typeof sequentialMethods;

interface SequentialLimits extends BmiLimits {
  /** The size of the objective. By default that at the start. */
  unit?: number;
}

export interface Step extends Iterate {
  readonly cost: number;
  readonly squaredResidual: number;
}

/** How many steps in a row must leave the objective as it is, and how many subproblems in a row may fail. */
const CALM_STEPS = 2;
const MAX_FAILURES = 4;
/** The share of the objective that the terminating phase may give up. */
const TERMINATION_LOSS = 1e-3;

/** The objective at x, unless that is zero by chance, which would leave the equations almost without a penalty. */
function objectiveSize({ program, cost }: EqualityProblem, x: Float64Array): number {
  const [value, typical] = [Math.abs(cost(x)), maxNorm(program.objective) * maxNorm(x)];
  return (value > 1e-4 * typical ? value : typical) || 1;
}

/** Yields after each subproblem of the method. */
export function* solveSequentially(
  bmi: Bmi,
  { x: initial, given }: BmiStart,
  method: SequentialMethod,
  { tolerance = 1e-5, maxIterations = 200, unit }: SequentialLimits,
): Job<Step, BmiOutcome> {
  const problem = toEqualityProblem(bmi, initial);
  const { equations, cost, holds } = problem;
  const start = firstPoint(problem, given);
  if (!start) return { status: "infeasible", x: initial, iterations: 0 };

  let [x, iterations, calm, failures] = [start, 0, 0, 0];
  let best: Float64Array | undefined;
  const keep = (point: Float64Array | undefined): void => {
    if (point && (!best || cost(point) < cost(best)) && holds(point)) best = point;
  };
  const setting = settingOf(problem, unit ?? objectiveSize(problem, start), tolerance);
  const size = (): number => Math.max(Math.abs(cost(x)), 1e-3 * setting.unit);
  const terminates = (): boolean =>
    ([0, 1] as const).some((side) => {
      keep(terminate(problem, x, fixedUnknowns(equations, side)));
      return best !== undefined && cost(best) <= cost(x) + TERMINATION_LOSS * size();
    });
  const outcome = (status: BmiStatus): BmiOutcome => ({
    status: status === "stalled" && !best ? "infeasible" : status,
    x: (best ?? x).slice(0, initial.length),
    iterations,
  });
  const aimless = !bmi.quadratic && maxNorm(bmi.objective) === 0;

  keep(start);
  if (best && aimless) return outcome("converged");
  for (const iterate of sequentialMethods[method](setting, start)) {
    const step = { ...iterate, cost: cost(iterate.x), squaredResidual: squaredResidual(equations, iterate.x) };
    failures = step.solved ? 0 : failures + 1;
    if (step.solved) calm = Math.abs(step.cost - cost(x)) <= tolerance * size() ? calm + 1 : 0;
    x = step.x;
    iterations++;
    keep(x);
    const reason = yield step;
    if (best && aimless) return outcome("converged");
    if (reason || iterations >= maxIterations) {
      terminates();
      return outcome(reason ?? "iteration-limit");
    }
    if (failures >= MAX_FAILURES) break;
    if (calm < CALM_STEPS || step.squaredResidual > setting.tolerance) continue;
    if (terminates()) return outcome("converged");
    [setting.tolerance, calm] = [step.squaredResidual / 100, 0];
  }
  return outcome(terminates() && aimless ? "converged" : "stalled");
}

function solverOf(method: SequentialMethod): BmiSolver<object> {
  return {
    rules: {},
    run: (bmi, start, limits) =>
      relay(solveSequentially(bmi, start, method, limits), ({ x }) => x.slice(0, start.x.length)),
  };
}

export const sequentialSolvers = {
  ssdp: withSecondOpinion(solverOf("ssdp")),
  "augmented-lagrangian": withSecondOpinion(solverOf("augmented-lagrangian"), solverOf("ssdp")),
  "conditional-gradient": withSecondOpinion(solverOf("conditional-gradient"), solverOf("ssdp")),
};
