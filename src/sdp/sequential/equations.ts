// Matrix equations B(x) = 0 whose terms are affine, or products of two affine factors, with their derivatives.

import { add, applyTranspose, shiftDiagonal, transpose, transposeTimes } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { cholesky, solveFactored } from "../../linalg/solve.ts";
import { maxNorm, norm, plus, tabulate, zeros } from "../../linalg/vector.ts";
import { type Affine, affineProduct, affineTranspose, constantAffine } from "../model/affine.ts";
import { type Bilinear, bilinearValue, linearize, type Product } from "../model/bilinear.ts";
import { eliminate } from "./subspace.ts";

/** A matrix that has to be zero. */
export interface Equation extends Bilinear {
  readonly products: readonly Product[];
  /** The row-major positions that count. The others are zero, or mirror one of these. */
  readonly entries: readonly number[];
}

const MAX_PROJECTIONS = 40;

/** The entries of all equations, as one vector. */
export function residualOf(equations: readonly Equation[], x: Float64Array): Float64Array {
  return Float64Array.from(
    equations.flatMap((equation) => {
      const { data } = bilinearValue(equation, x);
      return equation.entries.map((position) => data[position]);
    }),
  );
}

export function squaredResidual(equations: readonly Equation[], x: Float64Array): number {
  return norm(residualOf(equations, x)) ** 2;
}

export function jacobianOf(equations: readonly Equation[], x: Float64Array): Matrix {
  const jacobian = new Matrix(
    equations.reduce((count, { entries }) => count + entries.length, 0),
    x.length,
  );
  let top = 0;
  for (const equation of equations) {
    const rows = new Map(equation.entries.map((position, k) => [position, top + k]));
    for (const [unknown, { positions, values }] of linearize(equation, x).terms) {
      for (const [e, position] of positions.entries()) {
        const row = rows.get(position);
        if (row !== undefined) jacobian.set(row, unknown, values[e]);
      }
    }
    top += rows.size;
  }
  return jacobian;
}

/** Adds to entry (i, j) the inner product of the coefficient of unknown i in `a` with that of unknown j in `b`. */
export function addInnerProducts(sum: Matrix, a: Affine, b: Affine): void {
  const dense = zeros(a.constant.data.length);
  for (const [i, first] of a.terms) {
    for (const [e, position] of first.positions.entries()) dense[position] = first.values[e];
    for (const [j, { positions, values }] of b.terms) {
      let product = 0;
      for (let e = 0; e < positions.length; e++) product += values[e] * dense[positions[e]];
      sum.data[i * sum.columns + j] += product;
    }
    for (const position of first.positions) dense[position] = 0;
  }
}

/** The Hessian of multipliers · B(x), which does not depend on x. */
export function curvatureOf(equations: readonly Equation[], multipliers: Float64Array, count: number): Matrix {
  const half = new Matrix(count, count);
  let next = 0;
  for (const { constant, products, entries } of equations) {
    const weights = new Matrix(constant.rows, constant.columns);
    for (const position of entries) weights.data[position] = multipliers[next++];
    for (const [left, right] of products)
      addInnerProducts(half, affineProduct(affineTranspose(left), constantAffine(weights)), right);
  }
  return add(half, transpose(half));
}

/** The matrix of the sum of the squared changes of all factors, which bounds the error of a linearisation. */
export function metricOf(equations: readonly Equation[], count: number): Matrix {
  const metric = new Matrix(count, count);
  for (const factor of equations.flatMap(({ products }) => products.flat())) addInnerProducts(metric, factor, factor);
  return metric;
}

/**
 * How many of the equations are independent at their solutions. It can be fewer than elsewhere: for symmetric X and Y,
 * X Y = I has n² entries but fixes only n (n + 1) / 2 unknowns, and to hold them all linearised would leave no room to
 * move. So the rank is taken at a solution near x, found by the method of Levenberg and Marquardt.
 */
export function regularRank(equations: readonly Equation[], start: Float64Array): number {
  let [x, residual] = [start, residualOf(equations, start)];
  let jacobian = jacobianOf(equations, x);
  for (let k = 0, damping = 0.1; k < MAX_PROJECTIONS; k++) {
    const size = maxNorm(jacobian.data);
    if (maxNorm(residual) <= 1e-13 * size * maxNorm(x)) break;
    const shift = damping * norm(residual) + 1e-14 * size ** 2;
    const factor = cholesky(shiftDiagonal(transposeTimes(jacobian, jacobian), shift));
    const trial = plus(x, -1, factor ? solveFactored(factor, applyTranspose(jacobian, residual)) : []);
    const next = residualOf(equations, trial);
    const better = norm(next) < norm(residual);
    if (better) [x, residual, jacobian] = [trial, next, jacobianOf(equations, trial)];
    damping *= better ? 0.5 : 10;
  }
  const weights = tabulate(x.length, () => 1);
  return eliminate(jacobian, residual, weights).rank;
}
