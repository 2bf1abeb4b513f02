import type { StopReason } from "../../common/job.ts";
import { callback, checkOptions, oneOf, positive, positiveCount, satisfying } from "../../common/options.ts";
import type { LmiProblem } from "../model/compile.ts";
import type { Operand } from "../model/expression.ts";
import { checkLmiProblem, type LmiResult, valuesAt } from "../model/solve-lmi.ts";
import { sequentialSolvers } from "../sequential/solve.ts";
import { spectralBundleSolver } from "../spectral/bmi-solver.ts";
import { convexConcave } from "./convex-concave.ts";
import type { ConvexConcaveOptions } from "./descent.ts";
import { compileBmi, isFeasibleAt, startAt, violationOf } from "./problem.ts";
import type { BmiLimits, BmiSolver, BmiStatus } from "./solver.ts";

const solvers: Record<NonNullable<BmiOptions["method"]>, BmiSolver<object>> = {
  "convex-concave": convexConcave,
  ...sequentialSolvers,
  "spectral-bundle": spectralBundleSolver,
};

/** An iterate, as checked against the constraints that the user wrote. */
export interface BmiProgress extends Pick<LmiResult, "value" | "complexValue"> {
  readonly objective: number;
  /** Whether each strict inequality holds strictly, and each other constraint to 1e-6 of the size of its terms. */
  readonly feasible: boolean;
  /** The most by which a constraint is broken, relative to the size of its terms. */
  readonly violation: number;
}

export interface BmiOptions extends BmiLimits, ConvexConcaveOptions {
  /** "convex-concave", the default, keeps every iterate feasible. "ssdp" also takes equalities with products. */
  method?: "convex-concave" | "ssdp" | "augmented-lagrangian" | "conditional-gradient" | "spectral-bundle";
  /** Values to start from, by the name of the variable. A number is that multiple of the identity. */
  initial?: Readonly<Record<string, Operand>>;
  /** Seconds after which the best point is returned. No limit by default. */
  timeLimit?: number;
  /** Called at every iterate. Returning false stops the method. */
  onProgress?: (point: BmiProgress) => unknown;
}

export interface BmiResult extends BmiProgress {
  readonly status: BmiStatus;
  readonly iterations: number;
}

/**
 * Finds a local solution of a problem whose constraints may hold products of two variables.
 * @example solveBmi({ constraints: [P.greaterThan(0), P.times(closedLoop).plusTranspose().lessThan(0)] })
 */
export function solveBmi(problem: LmiProblem, options: BmiOptions = {}): BmiResult {
  const solver: BmiSolver<object> = solvers[options?.method ?? "convex-concave"];
  checkOptions<Omit<BmiOptions, keyof ConvexConcaveOptions>>("solveBmi", options, {
    method: oneOf(Object.keys(solvers)),
    initial: satisfying((value) => typeof value === "object" && value !== null, "values by the name of their variable"),
    tolerance: positive,
    maxIterations: positiveCount,
    timeLimit: positive,
    onProgress: callback,
    ...solver?.rules,
  });
  const { initial = {}, timeLimit = Infinity, onProgress } = options;
  const deadline = performance.now() + 1000 * timeLimit;
  const bmi = compileBmi(checkLmiProblem(problem));
  const pointAt = (x: Float64Array): BmiProgress => ({
    objective: bmi.sign * bmi.cost(x) + 0,
    feasible: isFeasibleAt(bmi, x),
    violation: Math.max(0, ...bmi.constraints.map((constraint) => violationOf(constraint, x))),
    ...valuesAt(bmi.unknowns, x),
  });
  const reasonToStop = (x: Float64Array): StopReason | undefined =>
    onProgress?.(pointAt(x)) === false ? "stopped" : performance.now() >= deadline ? "time-limit" : undefined;

  const job = solver.run(bmi, startAt(bmi, initial), options);
  let step = job.next();
  while (!step.done) step = job.next(reasonToStop(step.value));
  const { status, x, iterations } = step.value;
  const point = pointAt(x);
  return { status: status === "converged" && !point.feasible ? "infeasible" : status, ...point, iterations };
}
