// The sequential methods stop when their steps no longer change the objective, which a large penalty can bring about
// anywhere. A few steps of another method from that point show most such endings for what they are.

import type { Job } from "../../common/job.ts";
import { maxNorm } from "../../linalg/vector.ts";
import { isAffine } from "../model/bilinear.ts";
import { convexConcave } from "./convex-concave.ts";
import { type Bmi, isFeasibleAt } from "./problem.ts";
import type { BmiOutcome, BmiSolver } from "./solver.ts";

const STEPS = 5;
/** The share of the objective by which the other method has to do better. */
const CLEARLY = 0.01;

/**
 * The solver, with "converged" turned into "stalled" if a clearly better point is found, which it then returns. The
 * convex-concave method looks for one, or `forEqualities` where that cannot.
 */
export function withSecondOpinion(solver: BmiSolver<object>, forEqualities?: BmiSolver<object>): BmiSolver<object> {
  return {
    rules: solver.rules,
    *run(bmi, start, limits): Job<Float64Array, BmiOutcome> {
      const outcome = yield* solver.run(bmi, start, limits);
      const { status, x } = outcome;
      const other = hasBilinearEquality(bmi) ? forEqualities : convexConcave;
      if (status !== "converged" || !other || !isFeasibleAt(bmi, x)) return outcome;
      const job = other.run(bmi, { x, given: Array.from(x, () => true) }, { maxIterations: STEPS });
      let step = job.next();
      while (!step.done) step = job.next();
      const better = step.value.x;
      // An objective near zero has no relative accuracy.
      const size = Math.max(Math.abs(bmi.cost(x)), 1e-3 * maxNorm(bmi.objective) * Math.max(1, maxNorm(x)));
      const isBeaten = bmi.cost(better) < bmi.cost(x) - CLEARLY * size && isFeasibleAt(bmi, better);
      return isBeaten ? { ...outcome, status: "stalled", x: better } : outcome;
    },
  };
}

function hasBilinearEquality({ constraints }: Bmi): boolean {
  return constraints.some(({ kind, matrix }) => kind === "equality" && !isAffine(matrix));
}
