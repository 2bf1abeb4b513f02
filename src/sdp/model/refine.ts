// The solver measures everything against the largest data of a program, so a loose bound or a far target in a square
// can hide what matters. Here a program is solved again if its margins or its origin have shaped the answer.

import { apply, scaleSides, shiftDiagonal, symmetricPart } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { cholesky } from "../../linalg/solve.ts";
import { maxNorm, plus, tabulate, zeros } from "../../linalg/vector.ts";
import { isFeasible } from "../feasibility.ts";
import type { Program } from "../problem.ts";
import { isSolved, type SdpOptions, type SdpResult } from "../result.ts";
import { solveProgram } from "../solve.ts";
import { affineMagnitude, affineValue } from "./affine.ts";
import { type Compiled, realForm } from "./compile.ts";
import { withMargins } from "./margins.ts";

const MAX_REPEATS = 2;
/** The share of the objective that the default margins may cost. */
const MARGIN_SHARE = 1e-5;
/** How much larger than the user's objective that of the solver may be. */
const CANCELLATION = 100;

/** Whether a matrix is positive definite by more than the rounding of its terms, whose magnitudes add up to `sizes`. */
export function isDefinite(matrix: Matrix, sizes: Matrix): boolean {
  const units = tabulate(sizes.rows, (i) => 1 / Math.sqrt(sizes.get(i, i)));
  const scaled = scaleSides(symmetricPart(matrix), units, units);
  return cholesky(shiftDiagonal(scaled, -4 * sizes.rows * Number.EPSILON)) !== undefined;
}

/** The program in the variables x − origin, which has the same duals. */
export function movedTo({ objective, quadratic, equalities, blocks }: Program, origin: Float64Array): Program {
  return {
    objective: quadratic ? plus(objective, 1, apply(quadratic, origin)) : objective,
    quadratic,
    equalities: equalities && { ...equalities, values: plus(equalities.values, -1, apply(equalities.matrix, origin)) },
    blocks: blocks.map((block) => {
      const sums = new Map<number, number>();
      for (const [i, j, value] of [
        ...block.constant,
        ...block.terms.map(([k, i, j, value]) => [i, j, value * origin[k]]),
      ])
        sums.set(i * block.size + j, (sums.get(i * block.size + j) ?? 0) + value);
      const constant = [...sums].map(([at, value]) => [Math.floor(at / block.size), at % block.size, value] as const);
      return { ...block, constant };
    }),
  };
}

/** Solves a compiled problem. The objectives include its constant, and the dual one holds without the default margins. */
export function solveRefined({ program, strict, constraints, cost }: Compiled, options: SdpOptions): SdpResult {
  const definite = [...constraints.values()]
    .filter(({ constraint }) => constraint.kind === "definite")
    .map(({ form }) => realForm(form));
  const acceptable = (x: Float64Array): boolean =>
    isFeasible(program, x, options.tolerance) &&
    definite.every((matrix) => isDefinite(affineValue(matrix, x), affineMagnitude(matrix, x)));
  const deadline = performance.now() + 1000 * (options.timeLimit ?? Infinity);
  const start = zeros(program.objective.length);
  let [origin, factor, iterations] = [start, 1, 0];
  let best: SdpResult | undefined;
  for (let pass = 0; pass <= MAX_REPEATS; pass++) {
    const margined = withMargins(program, strict, factor);
    const result = solveProgram(
      origin === start ? margined.program : movedTo(margined.program, origin),
      { ...options, timeLimit: (deadline - performance.now()) / 1000 },
      (step) => acceptable(plus(origin, 1, step)),
    );
    iterations += result.iterations;
    const price = margined.price(result);
    if (result.status.endsWith("infeasible")) {
      if (best && isSolved(best.status)) break;
      best = result;
      if (price < 0.5) break;
      factor *= 1e-6;
      continue;
    }
    const x = plus(origin, 1, Float64Array.from(result.x));
    const objective = cost(x);
    if (best && !(isSolved(result.status) && objective < best.objective)) break;
    best = { ...result, x: [...x], objective, dualObjective: result.dualObjective + cost(origin) - price };
    const size = Math.abs(objective);
    const dear = price > MARGIN_SHARE * size && (program.quadratic !== undefined || maxNorm(program.objective) > 0);
    const far = program.quadratic !== undefined && Math.abs(result.objective) > CANCELLATION * size;
    if (!isSolved(result.status) || !(dear || far)) break;
    if (dear) factor *= Math.max(1e-7, (1e-7 * size) / price);
    if (far) origin = x;
  }
  return { ...(best as SdpResult), iterations };
}
