// Scaling of the states, so that their units cost no accuracy.

import { pick, scaleSides, shiftDiagonal } from "../linalg/algebra.ts";
import { balance, balanceFully } from "../linalg/balance.ts";
import { Matrix } from "../linalg/matrix.ts";
import { triangularGroups } from "../linalg/structure.ts";
import { maxNorm, range } from "../linalg/vector.ts";
import { fromMatrices, StateSpace } from "./state-space.ts";

/** The system in the states x / scales. */
export function scaleStates(system: StateSpace, scales: Float64Array): StateSpace {
  const { matrix, order } = system;
  const left = Array.from({ length: matrix.rows }, (_, i) => (i < order ? 1 / scales[i] : 1));
  const right = Array.from({ length: matrix.columns }, (_, j) => (j < order ? scales[j] : 1));
  return new StateSpace(scaleSides(matrix, left, right), order, system);
}

/**
 * The same system with its states scaled by powers of two, to much the same result whatever their units were, and
 * ordered so that A is as nearly triangular as it can be.
 */
export function balanceStates(system: StateSpace): StateSpace {
  return pickStates(scaleStates(system, stateScales(system)), triangularGroups(system.A).flat());
}

/** The system with the listed states alone, in that order. */
export function pickStates(system: StateSpace, states: readonly number[]): StateSpace {
  const { matrix, order } = system;
  return new StateSpace(
    pick(matrix, [...states, ...range(order, matrix.rows)], [...states, ...range(order, matrix.columns)]),
    states.length,
    system,
  );
}

/**
 * Sweeps over single states cannot shift a tightly coupled group as a whole, so each state is first scaled to be
 * as strongly linked to the inputs as to the outputs, along its strongest path. The sweeps then even out A.
 */
export function stateScales(system: StateSpace): Float64Array {
  const n = system.order;
  // Under fast sampling, the dynamics lie in how A differs from the identity.
  const near = system.dt && range(0, n).every((i) => system.matrix.get(i, i) > 0.5);
  const given = near ? shiftDiagonal(system.A, -1) : system.A;
  const subject = near ? fromMatrices(given, system.B, system.C, system.D) : system;
  const groups = triangularGroups(given);
  const first = withModestLinks(given, groups, balanceFully(given).scales);
  const { A, B, C } = scaleStates(subject, first);
  const size = maxNorm(A.data) || 1;
  const links = A.data.map((entry) => Math.log2(Math.abs(entry) / size));
  const reached = strongestPaths(
    largestInEach(n, (i) => B.getRow(i)),
    (from, to) => links[to * n + from],
  );
  const seen = strongestPaths(
    largestInEach(n, (j) => C.getColumn(j)),
    (from, to) => links[from * n + to],
  );
  const strongest = reached.reduce((best, value, i) => Math.max(best, value + seen[i]), -Infinity);
  const level = Number.isFinite(strongest) ? strongest / 2 : 0;
  const scales = first.map((value, i) => {
    // A state that is cut off from one side is made as prominent on the other as the strongest is.
    const options = [(reached[i] - seen[i]) / 2, reached[i] - level, level - seen[i], 0];
    return value * 2 ** Math.round(Math.max(-300, Math.min(300, options.find(Number.isFinite) as number)));
  });
  const second = balance(weighSignals(scaleStates(subject, scales), size), n, 1 / 64);
  const swept = scales.map((value, i) => value * second.scales[i]);
  // Within a strongly coupled group, the inputs and outputs have no say: A alone fixes the ratios.
  for (const group of groups.filter(({ length }) => length > 2)) {
    const shift = 2 ** Math.round(group.reduce((sum, i) => sum + Math.log2(swept[i] / first[i]) / group.length, 0));
    for (const i of group) swept[i] = shift * first[i];
  }
  return withModestLinks(given, groups, swept);
}

/**
 * Nothing within the groups fixes the size of a link from one to another, so evening them out can blow it up, as it does
 * that to an integrator of a companion form. These scales keep each link near the largest given one, or the groups' own size.
 */
function withModestLinks(a: Matrix, groups: readonly number[][], start: Float64Array): Float64Array {
  if (groups.length < 2) return start;
  const n = a.rows;
  const scales = start.slice();
  const owners = new Int32Array(n);
  for (const [k, group] of groups.entries()) for (const i of group) owners[i] = k;
  const scaled = (i: number, j: number): number => (Math.abs(a.data[i * n + j]) * scales[j]) / scales[i];
  let limit = 0;
  for (let i = 0; i < n; i++)
    for (let j = 0; j < n; j++)
      limit = Math.max(limit, owners[i] === owners[j] ? scaled(i, j) : Math.abs(a.data[i * n + j]));
  // A group is fed by those after it.
  for (const group of [...groups].reverse()) {
    let link = 0;
    for (const i of group) for (let j = 0; j < n; j++) if (owners[j] !== owners[i]) link = Math.max(link, scaled(i, j));
    if (link > 16 * limit) for (const i of group) scales[i] *= 2 ** Math.round(Math.log2(link / limit));
  }
  return scales;
}

function largestInEach(n: number, line: (i: number) => number[]): Float64Array {
  return Float64Array.from({ length: n }, (_, i) => Math.log2(maxNorm(line(i))));
}

/** Dijkstra's method on logarithms of strengths, none of which is positive. */
function strongestPaths(strength: Float64Array, link: (from: number, to: number) => number): Float64Array {
  const open = new Set(strength.keys());
  while (open.size > 0) {
    let from = -1;
    for (const i of open) if (from < 0 || strength[i] > strength[from]) from = i;
    open.delete(from);
    for (const to of open) strength[to] = Math.max(strength[to], strength[from] + link(from, to));
  }
  return strength;
}

/** The system matrix with B and C no larger than a modest entry of A, so that they steer the sweeps only gently. */
function weighSignals(system: StateSpace, size: number): Matrix {
  const { matrix, order } = system;
  const rows = Array.from({ length: order }, (_, i) =>
    maxNorm(matrix.data.subarray(i * matrix.columns, i * matrix.columns + order)),
  );
  const modest = rows.reduce((least, value) => (value > 0 ? Math.min(least, value) : least), size);
  const weight = modest / (Math.max(maxNorm(system.B.data), maxNorm(system.C.data)) || 1);
  const side = (length: number): number[] => Array.from({ length }, (_, i) => (i < order ? 1 : weight));
  return order === 0 ? new Matrix(0, 0) : scaleSides(matrix, side(matrix.rows), side(matrix.columns));
}

/** The system with its inputs multiplied by `inputs`, and its outputs by `outputs`. */
export function scaleSignals(system: StateSpace, outputs: readonly number[], inputs: readonly number[]): StateSpace {
  const ones = new Array<number>(system.order).fill(1);
  return new StateSpace(scaleSides(system.matrix, [...ones, ...outputs], [...ones, ...inputs]), system.order, system);
}

/**
 * The system with balanced states, and with each column of B and row of C about `length` long, for decisions on rank
 * that no choice of units can sway. Multiplying its signals by `inputs` and `outputs` gives the original back.
 */
export function normalizeSignals(
  system: StateSpace,
  length: number,
): { scaled: StateSpace; inputs: number[]; outputs: number[] } {
  const sizeOf = (line: number[], direct: number[]): number =>
    2 ** Math.round(Math.log2((maxNorm(line) || maxNorm(direct) || length) / length));
  let inputs = new Array<number>(system.inputCount).fill(1);
  let outputs = new Array<number>(system.outputCount).fill(1);
  let scaled = system;
  for (let pass = 0; pass < 2; pass++) {
    const balanced = balanceStates(scaled);
    const { B, C, D } = balanced;
    const columns = inputs.map((_, j) => sizeOf(B.getColumn(j), D.getColumn(j)));
    const rows = outputs.map((_, i) =>
      sizeOf(
        C.getRow(i),
        D.getRow(i).map((entry, j) => entry / columns[j]),
      ),
    );
    scaled = scaleSignals(
      balanced,
      rows.map((size) => 1 / size),
      columns.map((size) => 1 / size),
    );
    [inputs, outputs] = [inputs.map((size, j) => size * columns[j]), outputs.map((size, i) => size * rows[i])];
  }
  return { scaled, inputs, outputs };
}
