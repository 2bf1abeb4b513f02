// Problem (D) of Fares, Noll and Apkarian, "Robust control via sequential semidefinite programming", 2002: a convex
// objective under linear matrix inequalities and bilinear matrix equations. A bilinear inequality becomes both, with
// a slack for its products (their example 4).

import { add, multiply, place } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { maxNorm, range, zeros } from "../../linalg/vector.ts";
import { type Bmi, type BmiConstraint, holdsAt } from "../bmi/problem.ts";
import { type Affine, affineMagnitude, affineScale, affineSum } from "../model/affine.ts";
import { type Bilinear, bilinearMagnitude, bilinearValue, isAffine } from "../model/bilinear.ts";
import { stackEntries, toBlock } from "../model/compile.ts";
import type { Strict } from "../model/margins.ts";
import { type Program, requireRoom, type SdpBlock } from "../problem.ts";
import type { Equation } from "./equations.ts";

/** Its unknowns are the user's, and then the slacks. */
export interface EqualityProblem {
  /** The objective and the linear constraints, without the margins of the strict blocks. */
  readonly program: Program;
  readonly strict: readonly Strict[];
  readonly equations: readonly Equation[];
  /** The given point, with each slack at the value of its products. */
  readonly guess: Float64Array;
  /** The objective, with its constant. */
  cost(x: Float64Array): number;
  /** Whether x meets the constraints as the user wrote them. */
  holds(x: Float64Array): boolean;
}

/** Each equation is divided by its size at x, or by that of its constant if it has one. */
export function toEqualityProblem(bmi: Bmi, x: Float64Array): EqualityProblem {
  const blocks: SdpBlock[] = [];
  const strict: Strict[] = [];
  const linear: Affine[] = [];
  const equations: Equation[] = [];
  const guess = [...x];
  for (const { kind, matrix } of bmi.constraints) {
    const size = maxNorm(bilinearMagnitude(matrix, x).data) || 1;
    if (kind === "equality") {
      if (isAffine(matrix)) linear.push(matrix);
      else
        equations.push(divided(matrix, range(0, matrix.constant.data.length), maxNorm(matrix.constant.data) || size));
      continue;
    }
    const { slack, entries } = slackFor({ kind, matrix }, guess.length);
    const products = { constant: slack.constant, terms: new Map(), products: matrix.products };
    const { data } = bilinearValue(products, x);
    for (const position of entries) guess.push(data[position]);
    if (entries.length > 0) equations.push(divided({ ...products, ...affineScale(slack, -1) }, entries, size));
    if (kind === "definite") strict.push({ index: blocks.length, margin: undefined });
    blocks.push(toBlock(affineSum([matrix, slack]), kind === "entries"));
  }
  const count = guess.length;
  requireRoom(2 * count, blocks);
  const objective = zeros(count);
  objective.set(bmi.objective);
  const equal = stackEntries(linear, count);
  const program = {
    objective,
    quadratic: bmi.quadratic && place(new Matrix(count, count), 0, 0, bmi.quadratic),
    equalities:
      linear.length > 0 ? { matrix: equal.matrix, values: equal.constants.map((value) => 0 - value) } : undefined,
    blocks,
  };
  return {
    program,
    strict,
    equations,
    guess: Float64Array.from(guess),
    cost: (point) => bmi.cost(point.subarray(0, x.length)),
    holds: (point) => point.every(Number.isFinite) && bmi.constraints.every((constraint) => holdsAt(constraint, point)),
  };
}

/** A matrix with a new unknown, numbered from `first`, at each entry that a product reaches. */
function slackFor(
  { kind, matrix }: Pick<BmiConstraint, "kind" | "matrix">,
  first: number,
): { slack: Affine; entries: number[] } {
  const { rows, columns } = matrix.constant;
  const ones = zeros(first).fill(1);
  const reached = (matrix.products ?? []).reduce(
    (sum, [left, right]) => add(sum, multiply(affineMagnitude(left, ones), affineMagnitude(right, ones))),
    new Matrix(rows, columns),
  );
  const mirror = (at: number): number =>
    kind === "entries" ? at : (at % columns) * columns + Math.floor(at / columns);
  const entries = range(0, rows * columns).filter((at) => at <= mirror(at) && reached.data[at] > 0);
  const terms = entries.map((at, k) => {
    const positions = [...new Set([at, mirror(at)])];
    return [first + k, { positions, values: positions.map(() => 1) }] as const;
  });
  return { slack: { constant: new Matrix(rows, columns), terms: new Map(terms) }, entries };
}

function divided(matrix: Bilinear, entries: readonly number[], size: number): Equation {
  const share = 1 / Math.sqrt(size);
  return {
    ...affineScale(matrix, 1 / size),
    products: (matrix.products ?? []).map(([left, right]) => [affineScale(left, share), affineScale(right, share)]),
    entries,
  };
}
