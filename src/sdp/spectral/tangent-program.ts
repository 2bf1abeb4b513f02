// The tangent program of the spectral bundle method, a small quadratic semidefinite program:
// minimise t + d' H d / 2 over the step d, subject to C + Σ d[i] A[i] ⪯ t I for each piece of the working model.

import { add, apply, applyTranspose, blocks, identity, multiply, scale } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { orthonormalRows } from "../../linalg/qr.ts";
import { solveUpper } from "../../linalg/solve.ts";
import { accumulate, dot, maxNorm, range, tabulate, times, zeros } from "../../linalg/vector.ts";
import type { Cut } from "../../nonsmooth/oracle.ts";
import type { Cone } from "../solver/cone.ts";
import { DenseCone } from "../solver/dense-cone.ts";
import { interiorPoint } from "../solver/interior-point.ts";
import { toCone, wellScaledProgram } from "../solver/scaled-program.ts";
import { largestEigenvalue } from "./function.ts";

/** A symmetric matrix that is affine in the step. Row i of `rates` holds the entries of A[i]. */
export interface Piece {
  readonly constant: Matrix;
  readonly rates: Matrix;
}

export interface TangentSolution {
  readonly step: Float64Array;
  /** The decrease that the pieces and nothing else predict for the step. */
  readonly predicted: number;
  /** No step makes the model and the quadratic term together fall by more than this. */
  readonly attainable: number;
  /** The multiplier of each piece. They are positive definite, and their traces sum to one. */
  readonly weights: readonly Matrix[];
  /** That of the plane that the weights make of the pieces. */
  readonly slope: Float64Array;
}

export interface TangentSettings {
  /** The upper triangular R with H = R'R, or a number for that multiple of the identity. */
  readonly root: Matrix | number;
  /** A guess at the predicted decrease, by which the program is scaled. */
  readonly unit: number;
  /** A decrease below this is not resolved. */
  readonly floor: number;
}

/** The duality gap relative to the optimum. A step that is any more exact is no better. */
const GAP = 1e-3;
const MAX_ITERATIONS = 50;
/** With larger rates the quadratic term would be lost in the first Newton systems. */
const MAX_RATE = 100;

export function solveTangent(pieces: readonly Piece[], { root, unit: guess, floor }: TangentSettings): TangentSolution {
  const divided = (a: Matrix, transposed: boolean): Matrix =>
    typeof root === "number" ? scale(a, 1 / root) : solveUpper(root, a, transposed);
  const whitened = pieces.map(({ rates }) => divided(rates, true));
  const steepest = whitened.reduce((most, { data }) => Math.max(most, maxNorm(data)), 0);
  const unit = Math.max(guess, (steepest / MAX_RATE) ** 2);
  const length = Math.sqrt(unit);
  // In u = R d / length the quadratic term is a plain square, and the optimum is about one.
  let scaled = pieces.map(({ constant }, k) => ({
    constant: scale(constant, 1 / unit),
    rates: scale(whitened[k], 1 / length),
  }));
  const span = spanOfSlopes(scaled);
  if (span) scaled = scaled.map(({ constant, rates }) => ({ constant, rates: multiply(span, rates) }));
  const { u, weights, bound } = minimizeSquarePlusModel(scaled, floor / unit);
  const whole = span ? applyTranspose(span, u) : u;
  const step = times(length, divided(new Matrix(whole.length, 1, whole), false).data);
  return {
    step,
    predicted: -modelValue(pieces, step),
    attainable: -bound * unit,
    weights,
    slope: planeOf(pieces, weights).slope,
  };
}

function modelValue(pieces: readonly Piece[], step: Float64Array): number {
  return largestEigenvalue(
    pieces.map(({ constant, rates }) =>
      add(constant, new Matrix(constant.rows, constant.rows, applyTranspose(rates, step))),
    ),
  );
}

function planeOf(pieces: readonly Piece[], weights: readonly Matrix[]): Cut {
  const slope = zeros(pieces[0].rates.rows);
  let offset = 0;
  for (const [k, { constant, rates }] of pieces.entries()) {
    offset += dot(constant.data, weights[k].data);
    accumulate(slope, 1, apply(rates, weights[k].data));
  }
  return { offset, slope };
}

/** The step is a combination of the pieces' slopes. If they are far fewer than the variables, a basis of them. */
function spanOfSlopes(pieces: readonly Piece[]): Matrix | undefined {
  const count = pieces.reduce((sum, { constant: { rows } }) => sum + (rows * (rows + 1)) / 2, 0);
  if (pieces[0].rates.rows <= 2 * count) return undefined;
  return orthonormalRows(
    pieces.flatMap(({ constant: { rows: r }, rates }) =>
      range(0, r * r)
        .filter((entry) => entry % r >= Math.floor(entry / r))
        .map((entry) => tabulate(rates.rows, (i) => rates.get(i, entry))),
    ),
  );
}

/**
 * Follows the interior-point method until the gap closes. Any u gives an upper bound, and any positive weights give a
 * lower one, so the best of each is kept and the method's own residuals need not be trusted.
 */
function minimizeSquarePlusModel(
  pieces: readonly Piece[],
  floor: number,
): { u: Float64Array; weights: Matrix[]; bound: number } {
  const n = pieces[0].rates.rows;
  const { cones, weightsOf } = conesOf(pieces);
  const quadratic = identity(n + 1).set(n, n, 0);
  const program = { ...wellScaledProgram(cones, zeros(n + 1).fill(1, n)), quadratic };
  let primal = { u: zeros(n), bound: modelValue(pieces, zeros(n)) };
  let dual = { weights: [] as Matrix[], bound: -Infinity };
  let iteration = 0;
  for (const { x, z, complementarity } of interiorPoint(program, 3)) {
    const weights = weightsOf(z);
    const { offset, slope } = planeOf(pieces, weights);
    const bound = offset - dot(slope, slope) / 2;
    if (iteration === 0 || bound > dual.bound) dual = { weights, bound };
    if (complementarity < Math.abs(dual.bound)) {
      const u = x.subarray(0, n);
      const value = modelValue(pieces, u) + dot(u, u) / 2;
      if (value < primal.bound) primal = { u, bound: value };
    }
    const enough = Math.max(GAP * Math.abs(dual.bound), floor);
    if (primal.bound - dual.bound <= enough || complementarity < 1e-4 * enough || ++iteration > MAX_ITERATIONS) break;
  }
  return { u: primal.u, ...dual };
}

/**
 * The constraints in (u, t). A row that is far from active is scaled down, which brings its slack and its multiplier
 * to the same size as the others. The pieces of size one share a cone.
 */
function conesOf(pieces: readonly Piece[]): { cones: Cone[]; weightsOf(z: readonly Matrix[]): Matrix[] } {
  const slacks = pieces.map(({ constant, rates }) => {
    const r = constant.rows;
    const rows = tabulate(r, (a) => 1 / Math.sqrt(Math.max(1, -constant.get(a, a))));
    const factors = tabulate(r * r, (entry) => rows[Math.floor(entry / r)] * rows[entry % r]);
    const weighted = (a: Matrix, sign: number): Matrix => {
      const result = scale(a, sign);
      for (let k = 0; k < result.data.length; k++) result.data[k] *= factors[k % (r * r)];
      return result;
    };
    const level = new Matrix(1, r * r, identity(r, -1).data);
    return { constant: weighted(constant, -1), rates: weighted(blocks([[rates], [level]]), -1), weighted };
  });
  const matrices = slacks.filter(({ constant }) => constant.rows > 1);
  const scalars = slacks.filter(({ constant }) => constant.rows === 1);
  const cones: Cone[] = matrices.map(({ constant, rates }) => new DenseCone(constant, rates));
  if (scalars.length > 0) {
    cones.push(
      toCone({
        size: scalars.length,
        diagonal: true,
        constant: scalars.map(({ constant }, k) => [k, k, constant.data[0]]),
        terms: scalars.flatMap(({ rates }, k) => range(0, rates.rows).map((i) => [i, k, k, rates.data[i]] as const)),
      }),
    );
  }
  const weightsOf = (z: readonly Matrix[]): Matrix[] => {
    let [matrix, scalar] = [0, 0];
    const weights = slacks.map(({ constant, weighted }) =>
      weighted(constant.rows > 1 ? z[matrix++] : identity(1, z[matrices.length].data[scalar++]), 1),
    );
    const total = weights.reduce((sum, weight) => sum + weight.trace(), 0);
    return weights.map((weight) => scale(weight, 1 / total));
  };
  return { cones, weightsOf };
}
