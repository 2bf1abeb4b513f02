// Phase 1 of the convex-concave method for any problem: from a guess to a feasible point.

import type { Job } from "../../common/job.ts";
import { Random } from "../../common/random.ts";
import { blocks, fromFunction, identity } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { plus, range, tabulate, zeros } from "../../linalg/vector.ts";
import { isAffine } from "../model/bilinear.ts";
import { solveProgram } from "../solve.ts";
import { type DescentOptions, descend } from "./descent.ts";
import { type Bmi, type BmiStart, isFeasibleAt } from "./problem.ts";
import { lowered, relax } from "./relaxation.ts";
import { factorUnknowns } from "./sizes.ts";
import type { BmiOutcome } from "./solver.ts";
import { linearizedProgram } from "./subproblem.ts";

/** The margins that are tried in turn for the strict inequalities. */
const MARGINS = [1, 1e-3, 1e-6, 1e-9];
/** A variable that multiplies another starts about this far from zero, where their product has no slope. */
const NUDGE = 0.01;
/** Each round scales the relaxation afresh. */
const ROUND = 30;
const MAX_ROUNDS = 10;

/** The status is "converged" if the point is feasible. */
export function* firstPoint(bmi: Bmi, start: BmiStart, options: DescentOptions): Job<Float64Array, BmiOutcome> {
  const { maxIterations = 300 } = options;
  const factors = factorUnknowns(bmi);
  const random = new Random(0);
  const guess = tabulate(start.x.length, (k) =>
    factors.has(k) && !start.given[k] ? NUDGE * random.normal() : start.x[k],
  );
  const linear = { ...bmi, constraints: bmi.constraints.filter(({ matrix }) => isAffine(matrix)) };
  const given = range(0, guess.length).filter((k) => start.given[k]);
  // Once one factor of every product is given, the problem is linear in the rest.
  let x =
    (given.length > 0 && nearestPoint(bmi, guess, given)) ||
    nearestPoint(linear, guess, given) ||
    nearestPoint(linear, guess, []);
  if (!x) return { status: "infeasible", x: guess, iterations: 0 };

  let iterations = 0;
  for (let round = 0; round < MAX_ROUNDS && !isFeasibleAt(bmi, x); round++) {
    const [relaxed, from] = relax(bmi, x);
    const job = descend(relaxed, from, {
      ...options,
      tolerance: 1e-4,
      maxIterations: Math.min(ROUND, maxIterations - iterations),
    });
    let step = job.next();
    while (!step.done) {
      x = step.value.slice(0, -1);
      if (isFeasibleAt(bmi, x)) return { status: "converged", x, iterations };
      step = job.next(yield x);
      if (!step.done) iterations++;
    }
    const { status } = step.value;
    if (status === "time-limit" || status === "stopped") return { status, x, iterations };
    if (iterations >= maxIterations) return { status: "iteration-limit", x, iterations };
  }
  return { status: isFeasibleAt(bmi, x) ? "converged" : "infeasible", x, iterations };
}

/** The nearest point that meets the linearised constraints with a margin, if it meets the true ones. */
function nearestPoint(bmi: Bmi, x: Float64Array, fixed: readonly number[]): Float64Array | undefined {
  if (isFeasibleAt(bmi, x)) return x;
  if (fixed.length === x.length) return undefined;
  const pins = fromFunction(fixed.length, x.length, (i, k) => Number(fixed[i] === k));
  for (const margin of MARGINS) {
    const constraints = bmi.constraints.map((constraint) =>
      constraint.kind === "definite"
        ? lowered(constraint, identity(constraint.matrix.constant.rows, margin))
        : constraint,
    );
    const program = linearizedProgram({ ...bmi, quadratic: undefined, constraints }, x, zeros(x.length).fill(1));
    const { matrix = new Matrix(0, x.length), values = [] } = program.equalities ?? {};
    const equalities = {
      matrix: blocks([[matrix], [pins]]),
      values: Float64Array.from([...values, ...zeros(fixed.length)]),
    };
    const meets = (step: Float64Array): boolean => isFeasibleAt(bmi, plus(x, 1, step));
    const step = Float64Array.from(solveProgram({ ...program, objective: zeros(x.length), equalities }, {}, meets).x);
    if (meets(step)) return plus(x, 1, step);
  }
  return undefined;
}
