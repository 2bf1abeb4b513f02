// Algorithm 1 of Tran Dinh, Gumussoy, Michiels and Diehl, "Combining convex-concave decompositions and linearization
// approaches for solving BMIs", 2011. Each step solves a convex program inside the feasible set, so every iterate is
// feasible and the cost never rises. Both are checked at every step.

import type { Job } from "../../common/job.ts";
import { part } from "../../linalg/algebra.ts";
import { maxNorm, plus, tabulate } from "../../linalg/vector.ts";
import { splitProducts } from "./decomposition.ts";
import { type Bmi, isFeasibleAt } from "./problem.ts";
import { factorUnknowns, sizeTracker } from "./sizes.ts";
import type { BmiLimits, BmiOutcome } from "./solver.ts";
import { linearizedProgram, solveRoughly, withSquares } from "./subproblem.ts";

export interface ConvexConcaveOptions {
  /**
   * For "convex-concave": how X'Y + Y'X is split, named by the convex term. "half-sum", ½ (X + Y)'(X + Y), is the default
   * and allows the longest steps. "sum" is (X + Y)'(X + Y), and "separate" is X'X + Y'Y.
   */
  decomposition?: "half-sum" | "sum" | "separate";
  /**
   * For "convex-concave": a fixed ρ for the term ρ |step|² / 2 of each subproblem. By default the term measures each
   * variable of a product by its own size, and follows the recent progress.
   */
  regularization?: number;
}

export interface DescentOptions extends ConvexConcaveOptions, BmiLimits {
  /** The progress that is expected of the first step. */
  readonly pace?: number;
  /** Offers a point in place of the end of a step. It is taken if it is feasible and better. */
  readonly leap?: (from: Float64Array, to: Float64Array) => Float64Array | undefined;
}

/** What it costs to change a variable by its own size, relative to the recent progress. */
const DAMPING = 0.1;
/** After a failed step it costs this much more. */
const CAUTION = 30;
const FAR = 1e30;
/** The method ends after this many steps without progress. */
const PATIENCE = 3;
/** The feasible set of a subproblem is convex, so a step that rounding has left outside it is shortened. */
const LENGTHS = [1, 0.99, 0.9, 0.5, 0.1];

/** The start has to be feasible, and the products have to be in matrix inequalities. */
export function* descend(bmi: Bmi, start: Float64Array, options: DescentOptions): Job<Float64Array, BmiOutcome> {
  const { decomposition = "half-sum", regularization, tolerance = 1e-6, maxIterations = 300, leap } = options;
  const inequalities = bmi.constraints.filter(({ kind }) => kind !== "equality");
  const splits = inequalities.map(({ matrix }) => splitProducts(matrix, start.length));
  let x = start;
  const factors = factorUnknowns(bmi);
  const sizesAt = sizeTracker(bmi, start);
  let pace = options.pace ?? (Math.abs(bmi.cost(x)) || 1);
  let [idle, failures] = [0, 0];
  // A cost that tends to zero has no relative accuracy.
  const floor = 1e-6 * pace;
  const improves = (next: Float64Array): boolean => bmi.cost(next) < bmi.cost(x) && isFeasibleAt(bmi, next);

  for (let iterations = 0; ; iterations++) {
    const stop = yield x;
    if (stop) return { status: stop, x, iterations };
    if (idle >= PATIENCE) return { status: "converged", x, iterations };
    if (failures >= PATIENCE) return { status: "stalled", x, iterations };
    if (maxNorm(x) > FAR * (1 + maxNorm(start))) return { status: "unbounded", x, iterations };
    if (iterations >= maxIterations) return { status: "iteration-limit", x, iterations };

    const negligible = tolerance * Math.max(Math.abs(bmi.cost(x)), floor);
    const sizes = sizesAt(x);
    const usual = (k: number): number => (factors.has(k) ? (DAMPING * pace) / sizes[k] ** 2 : 0);
    const damping = tabulate(x.length, (k) => CAUTION ** failures * (regularization ?? usual(k)));
    const program = linearizedProgram(bmi, x, damping);
    const squares = splits.map((list) => list.flatMap((split) => split.squares(decomposition, sizes)));
    const blocks = program.blocks.map((block, k) => withSquares(block, squares[k]));
    const { step, duals, promise, unbounded } = solveRoughly({ ...program, blocks }, pace, negligible);
    if (unbounded) return { status: "unbounded", x, iterations };

    const from = x;
    const length = LENGTHS.find((share) => improves(plus(from, share, step)));
    for (const [k, { size }] of program.blocks.entries())
      for (const split of splits[k]) length ? split.learn(step, part(duals[k], 0, 0, size, size)) : split.forget();
    if (length) {
      x = plus(from, length, step);
      const farther = leap?.(from, x);
      if (farther && improves(farther)) x = farther;
    }

    const progress = bmi.cost(from) - bmi.cost(x);
    if (progress > negligible) [idle, failures] = [0, 0];
    else if (promise <= 2 * negligible) idle++;
    else failures++;
    // Learnt weights can hold one factor still, so the last word is left to fresh ones.
    if (idle === PATIENCE - 1) for (const split of splits.flat()) split.forget();
    pace = Math.max(progress, negligible, pace / 10);
  }
}
