// Linear equations solved for some of their unknowns, and a program restricted to their solutions. Such a basis of the
// null space is not orthogonal, but it keeps the coefficients of the matrix inequalities sparse.

import { apply, applyTranspose, multiply, pick, rowOf, transpose, transposeTimes } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { solve } from "../../linalg/solve.ts";
import { accumulate, maxNorm, plus, range, tabulate, zeros } from "../../linalg/vector.ts";
import { Collector } from "../model/sparse.ts";
import type { Program, SdpBlock } from "../problem.ts";

/** The steps particular + basis y, which solve `rank` of the equations J step + b = 0. */
export interface Subspace {
  readonly rank: number;
  readonly particular: Float64Array;
  readonly basis: Matrix;
  /** The η, zero for the other equations, for which gradient + J'η vanishes in the unknowns that were solved for. */
  multipliers(gradient: Float64Array): Float64Array;
}

/** A pivot below this share of its row counts as zero. */
const NEGLIGIBLE = 1e-9;

/**
 * Gauss-Jordan elimination with complete pivoting, for at most `limit` pivots. A weight above 1 makes an unknown a
 * more likely pivot, and a weight of 0 keeps it fixed.
 */
export function eliminate(jacobian: Matrix, residual: Float64Array, weights: Float64Array, limit = Infinity): Subspace {
  const count = jacobian.columns;
  const lines = range(0, jacobian.rows).map((i) => {
    const line = tabulate(count + 1, (j) => (j === count ? residual[i] : weights[j] && jacobian.get(i, j)));
    const size = maxNorm(rowOf(jacobian, i)) || 1;
    return line.map((entry) => entry / size);
  });
  const open = new Set(lines.keys());
  const [rows, solved]: number[][] = [[], []];
  while (rows.length < limit) {
    let [best, row, column] = [0, -1, -1];
    for (const i of open) {
      const line = lines[i];
      for (let j = 0; j < count; j++) {
        const size = Math.abs(line[j]);
        if (size > NEGLIGIBLE && size * weights[j] > best) [best, row, column] = [size * weights[j], i, j];
      }
    }
    if (row < 0) break;
    const pivot = lines[row][column];
    lines[row] = lines[row].map((entry) => entry / pivot);
    for (const [i, line] of lines.entries())
      if (i !== row && line[column] !== 0) accumulate(line, -line[column], lines[row]);
    open.delete(row);
    rows.push(row);
    solved.push(column);
  }
  const free = range(0, count).filter((j) => weights[j] > 0 && !solved.includes(j));
  const [basis, particular] = [new Matrix(count, free.length), zeros(count)];
  for (const [k, j] of free.entries()) basis.set(j, k, 1);
  for (const [p, row] of rows.entries()) {
    particular[solved[p]] = -lines[row][count];
    for (const [k, j] of free.entries()) basis.set(solved[p], k, -lines[row][j]);
  }
  const multipliers = (gradient: Float64Array): Float64Array => {
    const right = tabulate(rows.length, (p) => -gradient[solved[p]]);
    const { data } = solve(transpose(pick(jacobian, rows, solved)), new Matrix(rows.length, 1, right));
    const all = zeros(jacobian.rows);
    for (const [p, row] of rows.entries()) all[row] = data[p];
    return all;
  };
  return { rank: rows.length, particular, basis, multipliers };
}

/** The program in y, where x = origin + basis y. It has the same duals, and its objective lacks a constant. */
export function restrict(program: Program, origin: Float64Array, basis: Matrix): Program {
  const { objective, quadratic, equalities, blocks } = program;
  return {
    objective: applyTranspose(basis, quadratic ? plus(objective, 1, apply(quadratic, origin)) : objective),
    quadratic: quadratic && transposeTimes(basis, multiply(quadratic, basis)),
    equalities: equalities && {
      matrix: multiply(equalities.matrix, basis),
      values: plus(equalities.values, -1, apply(equalities.matrix, origin)),
    },
    blocks: blocks.map((block) => restrictBlock(block, origin, basis)),
  };
}

function restrictBlock(block: SdpBlock, origin: Float64Array, basis: Matrix): SdpBlock {
  const stride = block.diagonal ? 0 : block.size;
  const sum = new Collector(block.size * (stride || 1));
  const byUnknown = range(0, basis.rows).map((): { positions: number[]; values: number[] } => ({
    positions: [],
    values: [],
  }));
  for (const [unknown, i, j, value] of block.terms) {
    byUnknown[unknown].positions.push(i * stride + j);
    byUnknown[unknown].values.push(value);
  }
  const combine = (weight: (unknown: number) => number, emit: (i: number, j: number, value: number) => void): void => {
    for (let unknown = 0; unknown < basis.rows; unknown++) {
      const [factor, { positions, values }] = [weight(unknown), byUnknown[unknown]];
      if (factor !== 0) for (let e = 0; e < positions.length; e++) sum.add(positions[e], factor * values[e]);
    }
    const { positions, values } = sum.take();
    for (const [e, at] of positions.entries())
      if (values[e] !== 0) emit(stride ? Math.floor(at / stride) : at, at % block.size, values[e]);
  };
  const constant: [number, number, number][] = [];
  const terms: [number, number, number, number][] = [];
  for (const [i, j, value] of block.constant) sum.add(i * stride + j, value);
  combine(
    (unknown) => origin[unknown],
    (i, j, value) => constant.push([i, j, value]),
  );
  for (let k = 0; k < basis.columns; k++) {
    combine(
      (unknown) => basis.get(unknown, k),
      (i, j, value) => terms.push([k, i, j, value]),
    );
  }
  return { ...block, constant, terms };
}
