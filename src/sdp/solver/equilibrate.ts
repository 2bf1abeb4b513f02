// Scaling of a program so that the largest entry of each variable, and of each row of each block, is near one
// (Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices", 2001). A block is scaled from
// both sides, which keeps it semidefinite. All scales are powers of two.

import { maxNorm, tabulate, zeros } from "../../linalg/vector.ts";
import type { Program } from "../problem.ts";

/** The scaled block is diag(rows) F diag(rows) / primal, in the variables x / (variables primal). */
export interface Scaling {
  readonly variables: Float64Array;
  readonly rows: Float64Array[];
  /** The size of the constants. */
  readonly primal: number;
  /** The size of the objective's gradient, and so of the duals. */
  readonly dual: number;
}

const PASSES = 8;

const powerOfTwo = (value: number): number => (value > 0 && value < Infinity ? 2 ** Math.round(Math.log2(value)) : 1);

export function equilibrate({ objective, blocks, quadratic, equalities }: Program): Scaling {
  const m = objective.length;
  // The constants take part as one more variable.
  const variables = zeros(m + 1).fill(1);
  const rows: Float64Array[] = blocks.map(({ size }) => zeros(size).fill(1));
  for (let pass = 0; pass < PASSES; pass++) {
    const perVariable = zeros(m + 1);
    for (const [k, { constant, terms, size }] of blocks.entries()) {
      const [scales, perRow] = [rows[k], zeros(size)];
      const visit = (variable: number, i: number, j: number, value: number): void => {
        const entry = Math.abs(value) * variables[variable] * scales[i] * scales[j];
        perVariable[variable] = Math.max(perVariable[variable], entry);
        perRow[i] = Math.max(perRow[i], entry);
        perRow[j] = Math.max(perRow[j], entry);
      };
      for (const entry of constant) visit(m, entry[0], entry[1], entry[2]);
      for (const entry of terms) visit(entry[0], entry[1], entry[2], entry[3]);
      // The variables go first, alone, since their units are the most arbitrary.
      if (pass > 0) for (let i = 0; i < size; i++) scales[i] /= Math.sqrt(Math.sqrt(perRow[i])) || 1;
    }
    for (let j = 0; j <= m; j++) variables[j] /= (pass > 0 ? Math.sqrt(perVariable[j]) : perVariable[j]) || 1;
  }
  const scales = tabulate(m, (j) => powerOfTwo(variables[j]));
  let primal = blocks.some(({ constant }) => constant.some((entry) => entry[2] !== 0)) ? 1 / variables[m] : 0;
  for (const [i, value] of equalities?.values.entries() ?? []) {
    primal = Math.max(
      primal,
      Math.abs(value) / (maxNorm(tabulate(m, (j) => (equalities?.matrix.get(i, j) ?? 0) * scales[j])) || Infinity),
    );
  }
  primal = powerOfTwo(primal);
  const gradient = tabulate(
    m,
    (j) => scales[j] * (Math.abs(objective[j]) + (quadratic?.get(j, j) ?? 0) * scales[j] * primal),
  );
  return {
    variables: scales,
    rows: rows.map((row) => tabulate(row.length, (i) => powerOfTwo(row[i]))),
    primal,
    dual: powerOfTwo(maxNorm(gradient)),
  };
}
