// The program of the proximal and level methods, for any number of variables. The QP solver takes cubic time, so it
// is only shown the cuts and bounds that matter, in the subspace that their normals span.

import { rowOf } from "../linalg/algebra.ts";
import { Matrix } from "../linalg/matrix.ts";
import { triangularize } from "../linalg/qr.ts";
import { accumulate, norm, range, tabulate, zeros } from "../linalg/vector.ts";
import { combine, cutValue } from "./bundle.ts";
import type { Cut, FeasibleSet } from "./oracle.ts";
import { solveQp } from "./qp.ts";

/** Minimise r + proximity |d|² / 2 over the `steps` d, with every cut at d at most r, and floor ≤ r ≤ ceiling. */
export interface ProximalProgram {
  readonly cuts: readonly Cut[];
  /** These must include 0. */
  readonly steps: FeasibleSet;
  readonly proximity: number;
  readonly floor?: number;
  readonly ceiling?: number;
  /** Leaves the quadratic term out, and `proximity` only scales the program. The solution then has no `step`. */
  readonly linear?: boolean;
  /** The cuts that are expected to be active. All by default. */
  readonly likely?: readonly number[];
}

export interface ProximalStep {
  /** False if no step gets below the ceiling. The other fields then mean nothing. */
  readonly feasible: boolean;
  readonly step: Float64Array;
  /** r, the change of value that the cuts predict. */
  readonly height: number;
  /** The multipliers of the cuts, divided by their sum. */
  readonly weights: number[];
  /** That sum, which is 1 unless r is at its floor or ceiling. */
  readonly total: number;
  /** The combination of the cuts with those weights. */
  readonly combination: Cut;
  /** The same with the set's normal cone added, so that it is a cut on the set only. The step runs against it. */
  readonly aggregate: Cut;
}

/** The subspace has to save this many dimensions to pay for itself. */
const SAVING = 12;

export function proximalStep(program: ProximalProgram): ProximalStep {
  const { cuts, steps, linear } = program;
  const variables = range(0, steps.lower.length);
  const shown = new Set(linear || !program.likely?.length ? range(0, cuts.length) : program.likely);
  const reach = linear ? Infinity : Number.MIN_VALUE;
  const bounded = new Set(variables.filter((j) => -steps.lower[j] < reach || steps.upper[j] < reach));
  // Every round but the last adds a cut or a bound.
  for (;;) {
    const size = shown.size + bounded.size;
    const spanned = size + (steps.linear?.limits.length ?? 0) + SAVING < variables.length;
    const solution = solvePart(program, [...shown], spanned ? [...bounded] : variables);
    if (!solution.feasible || linear) return solution;
    const { step, height } = solution;
    for (const [i, cut] of cuts.entries()) if (!shown.has(i) && cutValue(cut, step) > height) shown.add(i);
    for (const j of variables) if (spanned && (step[j] < steps.lower[j] || step[j] > steps.upper[j])) bounded.add(j);
    if (shown.size + bounded.size === size) return solution;
  }
}

/** Solves with the `shown` cuts, and the bounds of the `explicit` variables. The other variables stay in the span. */
function solvePart(program: ProximalProgram, shown: number[], explicit: number[]): ProximalStep {
  const { cuts, steps, proximity, floor = -Infinity, ceiling = Infinity } = program;
  const n = steps.lower.length;
  const { rows: faces = new Matrix(0, n), limits: slacks = zeros(0), equalities = 0 } = steps.linear ?? {};
  const normals = [...range(0, faces.rows).map((i) => rowOf(faces, i)), ...shown.map((i) => cuts[i].slope)];
  const rows = coordinates(normals, explicit);
  const last = rows.columns - 1;

  // In these units the Hessian is the identity, and the first cut has slope 1.
  const steepness = norm(cuts[0].slope) || Math.max(...shown.map((i) => norm(cuts[i].slope))) || 1;
  const length = steepness / proximity;
  const unit = length * steepness;
  const limits = tabulate(rows.rows, (i) =>
    i < faces.rows ? slacks[i] / length : -cuts[shown[i - faces.rows]].offset / unit,
  );
  for (let i = faces.rows; i < rows.rows; i++) {
    const row = rowOf(rows, i);
    for (let j = 0; j < last; j++) row[j] /= steepness;
    row[last] = -1;
  }
  const hessian = new Matrix(last + 1, last + 1);
  for (let j = 0; j < last; j++) hessian.set(j, j, 1);
  const scaled = (bounds: Float64Array, free: number, end: number): Float64Array =>
    tabulate(last + 1, (j) => (j < explicit.length ? bounds[explicit[j]] / length : j < last ? free : end / unit));
  const { status, x, multipliers, boundMultipliers } = solveQp(
    {
      hessian: program.linear ? undefined : hessian,
      linear: zeros(last + 1).fill(1, last),
      rows,
      limits,
      equalities,
      lower: scaled(steps.lower, -Infinity, floor),
      upper: scaled(steps.upper, Infinity, ceiling),
    },
    zeros(last + 1).fill(Math.max(...shown.map((i) => cuts[i].offset)) / unit, last),
  );

  // Even if the solver stopped short, the weights give a valid cut.
  const total = multipliers.subarray(faces.rows).reduce((sum, value) => sum + value, 0);
  const weights = cuts.map((_, i) => Number(total === 0 && i === 0));
  if (total > 0) for (const [k, i] of shown.entries()) weights[i] = multipliers[faces.rows + k] / total;
  const combination = combine(cuts.map((cut, i) => ({ cut, weight: weights[i] })).filter(({ weight }) => weight > 0));
  const slope = accumulate(zeros(n), 1, combination.slope);
  let { offset } = combination;
  const factor = total > 0 ? steepness / total : 0;
  for (let i = 0; i < faces.rows; i++) {
    accumulate(slope, factor * multipliers[i], normals[i]);
    offset -= factor * multipliers[i] * slacks[i];
  }
  for (const [k, j] of explicit.entries()) {
    const push = factor * boundMultipliers[k];
    slope[j] += push;
    if (push !== 0) offset -= push * (push > 0 ? steps.upper[j] : steps.lower[j]);
  }
  const step = accumulate(zeros(n), -total / proximity, slope);
  for (const [k, j] of explicit.entries()) step[j] = length * x[k];
  const feasible = status !== "infeasible";
  return { feasible, step, height: unit * x[last], weights, total, combination, aggregate: { offset, slope } };
}

/**
 * A row for each normal: its `explicit` entries, the rest of it in an orthonormal basis, and a spare entry. A
 * triangular factor keeps the accuracy that a Gram matrix would lose.
 */
function coordinates(normals: readonly Float64Array[], explicit: readonly number[]): Matrix {
  const [m, n] = [normals.length, normals[0].length];
  const rows = new Matrix(m, explicit.length + (explicit.length < n ? m : 0) + 1);
  for (const [i, normal] of normals.entries()) {
    const row = rowOf(rows, i);
    for (let k = 0; k < explicit.length; k++) row[k] = normal[explicit[k]];
  }
  if (explicit.length === n) return rows;
  const rest = new Matrix(n, m);
  for (const [i, normal] of normals.entries()) {
    for (let j = 0; j < n; j++) rest.data[j * m + i] = normal[j];
    for (const j of explicit) rest.data[j * m + i] = 0;
  }
  const factor = triangularize(rest, m);
  for (let i = 0; i < m; i++) for (let k = 0; k <= i; k++) rows.set(i, explicit.length + k, factor.get(k, i));
  return rows;
}
