// The convex-concave method for `solveBmi`: a feasible point first, and then a descent that stays feasible.

import { MudeltaError } from "../../common/errors.ts";
import { nonNegative, oneOf } from "../../common/options.ts";
import { maxNorm, range } from "../../linalg/vector.ts";
import { bilinearShift, isAffine } from "../model/bilinear.ts";
import { decompositions } from "./decomposition.ts";
import { type ConvexConcaveOptions, descend } from "./descent.ts";
import { firstPoint } from "./first-point.ts";
import type { BmiConstraint } from "./problem.ts";
import type { BmiSolver } from "./solver.ts";

export const convexConcave: BmiSolver<ConvexConcaveOptions> = {
  rules: { decomposition: oneOf(Object.keys(decompositions)), regularization: nonNegative },
  *run(problem, start, options) {
    const { maxIterations = 300 } = options;
    const bmi = { ...problem, constraints: problem.constraints.flatMap(asMatrixInequalities) };
    const first = yield* firstPoint(bmi, start, { ...options, maxIterations });
    if (first.status !== "converged" || (maxNorm(bmi.objective) === 0 && !bmi.quadratic)) return first;
    const last = yield* descend(bmi, first.x, { ...options, maxIterations: maxIterations - first.iterations });
    return { ...last, iterations: first.iterations + last.iterations };
  },
};

function asMatrixInequalities(constraint: BmiConstraint): BmiConstraint[] {
  const { name, kind, matrix } = constraint;
  if (isAffine(matrix) || kind === "definite" || kind === "semidefinite") return [constraint];
  if (kind === "equality")
    throw new MudeltaError(
      "unsupported",
      `In constraint "${name}", an equality with a product of variables has no interior, which the method "convex-concave" needs. Use "ssdp".`,
    );
  const { rows, columns } = matrix.constant;
  return range(0, rows).flatMap((i) =>
    range(0, columns).map(
      (j): BmiConstraint => ({ name, kind: "semidefinite", matrix: bilinearShift(matrix, 1, 1, -i, -j) }),
    ),
  );
}
