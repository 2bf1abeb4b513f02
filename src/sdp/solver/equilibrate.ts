// Scaling of a program so that the largest entry of each variable, and of each row of each block, is near one
// (Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices", 2001). A block is scaled from
// both sides, which keeps it semidefinite. All scales are powers of two.

import { maxNorm, tabulate, zeros } from "../../linalg/vector.ts";
import type { Program, SdpBlock } from "../problem.ts";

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

/** Variable, row, column and magnitude of each entry, with the constants as those of variable m. */
function flatten({ constant, terms }: SdpBlock, m: number): Float64Array {
  const flat = zeros(4 * (constant.length + terms.length));
  let e = 0;
  for (const list of [constant.map((entry) => [m, ...entry]), terms]) {
    for (let k = 0; k < list.length; k++) for (let p = 0; p < 4; p++) flat[e++] = Math.abs(list[k][p]);
  }
  return flat;
}

function raiseMaxima(
  entries: Float64Array,
  variables: Float64Array,
  scales: Float64Array,
  perVariable: Float64Array,
  perRow: Float64Array,
): void {
  for (let e = 0; e < entries.length; e += 4) {
    const variable = entries[e] | 0;
    const i = entries[e + 1] | 0;
    const j = entries[e + 2] | 0;
    const entry = entries[e + 3] * variables[variable] * scales[i] * scales[j];
    if (entry > perVariable[variable]) perVariable[variable] = entry;
    if (entry > perRow[i]) perRow[i] = entry;
    if (entry > perRow[j]) perRow[j] = entry;
  }
}

export function equilibrate({ objective, blocks, quadratic, equalities }: Program): Scaling {
  const m = objective.length;
  // The constants take part as one more variable.
  const variables = zeros(m + 1).fill(1);
  const rows: Float64Array[] = blocks.map(({ size }) => zeros(size).fill(1));
  const entries = blocks.map((block) => flatten(block, m));
  for (let pass = 0; pass < PASSES; pass++) {
    const perVariable = zeros(m + 1);
    for (const [k, { size }] of blocks.entries()) {
      const [scales, perRow] = [rows[k], zeros(size)];
      raiseMaxima(entries[k], variables, scales, perVariable, perRow);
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
