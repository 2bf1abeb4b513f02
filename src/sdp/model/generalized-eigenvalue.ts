// Minimisation of the largest generalised eigenvalue. The problem is quasi-convex, so it is solved by bisection over
// feasibility problems (Boyd, El Ghaoui, Feron and Balakrishnan, "Linear Matrix Inequalities in System and Control
// Theory", 1994, 2.2.3). Each feasible point lowers the upper end to its own eigenvalue.

import { checkedLater, checkOptions, positive, satisfying } from "../../common/options.ts";
import { blocks, scale, transpose } from "../../linalg/algebra.ts";
import { symmetricEigenvalues } from "../../linalg/hermitian.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { cholesky, solveUpper } from "../../linalg/solve.ts";
import { isSolved, type SdpStatus } from "../result.ts";
import type { LmiProblem } from "./compile.ts";
import { type Constraint, constant, type Operand } from "./expression.ts";
import { type LmiResult, solveLmi } from "./solve-lmi.ts";

export interface GeneralizedEigenvalueProblem {
  /** Pairs [A, B] for which A ≺ λ B is required. Each B is kept positive definite. */
  readonly pairs: readonly (readonly [Operand, Operand])[];
  readonly constraints?: LmiProblem["constraints"];
}

export interface GeneralizedEigenvalueOptions {
  /** The relative distance between the two bounds at which the search ends. 1e-5 by default. */
  tolerance?: number;
}

export interface GeneralizedEigenvalueResult extends Pick<LmiResult, "value" | "complexValue"> {
  /** "optimal" if the two bounds are within the tolerance, and "near-optimal" if the lower one could not be proved so close. */
  readonly status: SdpStatus;
  /** The largest eigenvalue at the returned point, recomputed. */
  readonly objective: number;
  /** The highest λ that was shown to be infeasible, or null if none was. */
  readonly lowerBound: number | null;
}

const MAX_SOLVES = 80;

/** Finds the least λ with A ≺ λ B for every pair. */
export function minimizeGeneralizedEigenvalue(
  problem: GeneralizedEigenvalueProblem,
  options: GeneralizedEigenvalueOptions = {},
): GeneralizedEigenvalueResult {
  const pairList = satisfying(
    (value) => Array.isArray(value) && value.length > 0 && value.every((pair) => pair?.length === 2),
    "an array of pairs [A, B]",
  );
  checkOptions("The problem", problem, { pairs: pairList, constraints: checkedLater }, ["pairs"]);
  checkOptions("minimizeGeneralizedEigenvalue", options, { tolerance: positive });
  const { tolerance = 1e-5 } = options;
  const pairs = problem.pairs.map(([a, b]) => [constant(a), constant(b)]);
  const attempt = (level: number): LmiResult => {
    const own = pairs.flatMap(([a, b], k): [string, Constraint][] => [
      [`B of pair ${k}`, b.greaterThan(0)],
      // At first the pair is only named, so that its variables have values.
      [`pair ${k}`, level < Infinity ? a.lessThan(b.times(level)) : a.times(0).plus(b).atLeast(0)],
    ]);
    return solveLmi({
      constraints: { ...problem.constraints, ...Object.fromEntries(own) } as Record<string, Constraint>,
    });
  };
  const eigenvalueAt = (result: LmiResult): number =>
    Math.max(
      ...pairs.map(([a, b]) => {
        const [top, bottom] = [a.plus(b.times(0)), b.plus(a.times(0))].map((side): Matrix => {
          const { re, im } = result.complexValue(side);
          return blocks([
            [re, scale(im, -1)],
            [im, re],
          ]);
        });
        const factor = cholesky(bottom);
        return factor
          ? symmetricEigenvalues(solveUpper(factor, transpose(solveUpper(factor, top, true)), true))[0]
          : Infinity;
      }),
    );

  let best = attempt(Infinity);
  const report = (status: SdpStatus, objective: number, lowerBound: number): GeneralizedEigenvalueResult => ({
    status,
    objective,
    lowerBound: lowerBound > -Infinity ? lowerBound : null,
    value: best.value,
    complexValue: best.complexValue,
  });
  if (!isSolved(best.status))
    return report(best.status, Infinity, best.status === "primal-infeasible" ? Infinity : -Infinity);
  let high = eigenvalueAt(best);
  const size = Math.abs(high) || 1;
  let [low, proved, reach] = [-Infinity, -Infinity, size];
  // No relative accuracy can be had at zero, so bounds on both sides of it are measured by the first eigenvalue.
  const near = (bound: number, slack: number): boolean =>
    high - bound <= slack * Math.max(Math.abs(high), bound * high > 0 ? 0 : 1e-3 * size);
  for (let k = 0; k < MAX_SOLVES && !near(low, tolerance / 2); k++) {
    if (high < -1e15 * size) return report("dual-infeasible", high, -Infinity);
    const level = low > -Infinity ? (low + high) / 2 : high - reach;
    reach *= 4;
    const result = attempt(level);
    const found = isSolved(result.status) ? eigenvalueAt(result) : Infinity;
    if (found < high) [best, high] = [result, found];
    else low = level;
    if (result.status === "primal-infeasible") proved = level;
  }
  return report(
    near(proved, tolerance) ? "optimal" : near(low, tolerance) ? "near-optimal" : "iteration-limit",
    high,
    proved,
  );
}
