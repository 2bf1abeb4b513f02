// A semidefinite program as plain data, and its checks.

import { MudeltaError } from "../common/errors.ts";
import { checkedLater, checkOptions, flag, positiveCount, satisfying } from "../common/options.ts";
import { formatNumber } from "../common/text.ts";
import { scaleSides, shiftDiagonal, subtract, symmetricPart, transpose } from "../linalg/algebra.ts";
import { type Matrix, type MatrixLike, requireSize, toMatrix, toVector } from "../linalg/matrix.ts";
import { cholesky } from "../linalg/solve.ts";
import { maxNorm, tabulate } from "../linalg/vector.ts";

/** The constraint that constant + Σ x[variable] term is positive semidefinite. Indices start at 0. */
export interface SdpBlock {
  readonly size: number;
  /** Whether only the diagonal is used, which makes the block a list of linear inequalities. */
  readonly diagonal?: boolean;
  /** Entries [row, column, value] of one triangle. Repeated ones add up. */
  readonly constant: readonly (readonly [number, number, number])[];
  /** Entries [variable, row, column, value], likewise. */
  readonly terms: readonly (readonly [number, number, number, number])[];
}

/** Minimise objective·x + x' quadratic x / 2, subject to the blocks and the equalities. */
export interface SdpProblem {
  readonly objective: ArrayLike<number>;
  readonly blocks: readonly SdpBlock[];
  /** Symmetric and positive semidefinite. */
  readonly quadratic?: MatrixLike;
  /** A x = b. */
  readonly equalities?: { readonly A: MatrixLike; readonly b: ArrayLike<number> };
}

/** The same after its checks. */
export interface Program extends Omit<SdpProblem, "equalities"> {
  readonly objective: Float64Array;
  readonly quadratic?: Matrix;
  readonly equalities?: { readonly matrix: Matrix; readonly values: Float64Array };
}

const MAX_BYTES = 2e9;

/** Throws if the solver's dense matrices would not fit in its memory. */
export function requireRoom(variables: number, blocks: readonly Pick<SdpBlock, "size" | "diagonal">[]): void {
  const bytes =
    8 * (3 * variables ** 2 + blocks.reduce((sum, { size, diagonal }) => sum + 29 * (diagonal ? size : size ** 2), 0));
  if (bytes <= MAX_BYTES) return;
  const largest = blocks.reduce((most, { size }) => Math.max(most, size), 0);
  throw new MudeltaError(
    "too-large",
    `The problem, with ${variables} variables and blocks of size up to ${largest}, needs about ${formatNumber(bytes / 1e9, 2)} GB. The limit is ${MAX_BYTES / 1e9} GB.`,
  );
}

export function checkProblem(problem: SdpProblem): Program {
  const list = satisfying(Array.isArray, "an array");
  checkOptions(
    "The problem",
    problem,
    { objective: checkedLater, blocks: list, quadratic: checkedLater, equalities: checkedLater },
    ["objective", "blocks"],
  );
  const objective = toVector(problem.objective, "objective");
  const m = objective.length;
  for (const [k, block] of problem.blocks.entries()) {
    checkOptions(`blocks[${k}]`, block, { size: positiveCount, diagonal: flag, constant: list, terms: list }, [
      "size",
      "constant",
      "terms",
    ]);
    for (const [key, limits] of [
      ["constant", [block.size, block.size]],
      ["terms", [m, block.size, block.size]],
    ] as const) {
      const width = limits.length;
      const fits = (entry: readonly number[]): boolean =>
        entry?.length === width + 1 &&
        Number.isFinite(entry[width]) &&
        !(block.diagonal && entry[width - 1] !== entry[width - 2]) &&
        limits.every((limit, p) => Number.isInteger(entry[p]) && entry[p] >= 0 && entry[p] < limit);
      const bad = block[key].findIndex((entry) => !fits(entry));
      if (bad >= 0)
        throw new MudeltaError(
          "invalid-argument",
          `blocks[${k}].${key}[${bad}] is [${block[key][bad]}], which is no finite entry of that block.`,
        );
    }
  }
  requireRoom(m, problem.blocks);
  const quadratic =
    problem.quadratic === undefined
      ? undefined
      : toConvex(requireSize(toMatrix(problem.quadratic, "quadratic"), "quadratic", m, m, "to match the objective"));
  if (!problem.equalities) return { objective, blocks: problem.blocks, quadratic };
  checkOptions("equalities", problem.equalities, { A: checkedLater, b: checkedLater }, ["A", "b"]);
  const values = toVector(problem.equalities.b, "equalities.b");
  const given = toMatrix(problem.equalities.A, "equalities.A");
  const matrix = requireSize(given, "equalities.A", values.length, m, "to match b and the objective");
  return { objective, blocks: problem.blocks, quadratic, equalities: { matrix, values } };
}

function toConvex(matrix: Matrix): Matrix {
  const units = tabulate(matrix.rows, (i) => 1 / Math.sqrt(Math.abs(matrix.get(i, i)) || 1));
  const even = scaleSides(matrix, units, units);
  if (maxNorm(subtract(even, transpose(even)).data) < 1e-9 && cholesky(shiftDiagonal(even, 1e-9)))
    return symmetricPart(matrix);
  throw new MudeltaError("invalid-argument", "quadratic must be symmetric and positive semidefinite.");
}
