// Real matrices that are affine in the unknowns of a problem, with a sparse coefficient for each unknown.

import { add, fromFunction, magnitudes, multiply, scale, transpose } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { Collector, type Sparse } from "./sparse.ts";

export interface Affine {
  readonly constant: Matrix;
  /** By the index of the unknown. */
  readonly terms: ReadonlyMap<number, Sparse>;
}

/** Calls `emit` with the contributions of one entry of the argument to the result. */
type Spread = (
  row: number,
  column: number,
  value: number,
  emit: (row: number, column: number, value: number) => void,
) => void;

export function constantAffine(constant: Matrix): Affine {
  return { constant, terms: new Map() };
}

/** The image under a linear map, which has already been applied to the constant. */
function mapped(source: Affine, constant: Matrix, spread: Spread): Affine {
  const terms = new Map<number, Sparse>();
  const { columns } = source.constant;
  const image = new Collector(constant.data.length);
  const emit = (row: number, column: number, value: number): void => image.add(row * constant.columns + column, value);
  for (const [unknown, { positions, values }] of source.terms) {
    for (let e = 0; e < positions.length; e++)
      spread((positions[e] / columns) | 0, positions[e] % columns, values[e], emit);
    const entries = image.take();
    if (entries.values.length > 0) terms.set(unknown, entries);
  }
  return { constant, terms };
}

export function affineSum(parts: readonly Affine[]): Affine {
  const constant = parts.map((part) => part.constant).reduce((a, b) => add(a, b));
  const terms = new Map<number, Sparse>();
  const sum = new Collector(constant.data.length);
  for (const unknown of new Set(parts.flatMap((part) => [...part.terms.keys()]))) {
    const summands = parts.map((part) => part.terms.get(unknown)).filter((entries) => entries !== undefined);
    if (summands.length > 1) for (const summand of summands) sum.addAll(summand);
    terms.set(unknown, summands.length > 1 ? sum.take() : summands[0]);
  }
  return { constant, terms };
}

export function affineScale(source: Affine, factor: number): Affine {
  const terms = new Map<number, Sparse>();
  for (const [unknown, { positions, values }] of source.terms)
    terms.set(unknown, { positions, values: values.map((value) => factor * value) });
  return { constant: scale(source.constant, factor), terms };
}

export function affineTranspose(source: Affine): Affine {
  return mapped(source, transpose(source.constant), (i, j, value, emit) => emit(j, i, value));
}

/** The product, of which at most one factor may have unknowns. */
export function affineProduct(left: Affine, right: Affine): Affine {
  const [a, b] = [left.constant, right.constant];
  return left.terms.size > 0
    ? mapped(left, multiply(a, b), (i, k, value, emit) => {
        for (let j = 0; j < b.columns; j++) emit(i, j, value * b.get(k, j));
      })
    : mapped(right, multiply(a, b), (k, j, value, emit) => {
        for (let i = 0; i < a.rows; i++) emit(i, j, a.get(i, k) * value);
      });
}

/** The Kronecker product, likewise. */
export function affineKronecker(left: Affine, right: Affine): Affine {
  const [a, b] = [left.constant, right.constant];
  const constant = fromFunction(
    a.rows * b.rows,
    a.columns * b.columns,
    (i, j) => a.get(Math.floor(i / b.rows), Math.floor(j / b.columns)) * b.get(i % b.rows, j % b.columns),
  );
  return left.terms.size > 0
    ? mapped(left, constant, (i, j, value, emit) => {
        for (let p = 0; p < b.rows; p++)
          for (let q = 0; q < b.columns; q++) emit(i * b.rows + p, j * b.columns + q, value * b.get(p, q));
      })
    : mapped(right, constant, (p, q, value, emit) => {
        for (let i = 0; i < a.rows; i++)
          for (let j = 0; j < a.columns; j++) emit(i * b.rows + p, j * b.columns + q, a.get(i, j) * value);
      });
}

export function affineTrace(source: Affine): Affine {
  const total = fromFunction(1, 1, () =>
    source.constant.data.reduce((sum, value, k) => sum + (k % (source.constant.columns + 1) === 0 ? value : 0), 0),
  );
  return mapped(source, total, (i, j, value, emit) => emit(0, 0, i === j ? value : 0));
}

/** A matrix of another size that has the source moved down by `top` and right by `left`. What falls outside is cut. */
export function affineShift(source: Affine, rows: number, columns: number, top: number, left: number): Affine {
  const inside = (i: number, j: number, of: { rows: number; columns: number }): boolean =>
    i >= 0 && j >= 0 && i < of.rows && j < of.columns;
  const constant = fromFunction(rows, columns, (i, j) =>
    inside(i - top, j - left, source.constant) ? source.constant.get(i - top, j - left) : 0,
  );
  return mapped(source, constant, (i, j, value, emit) =>
    emit(i + top, j + left, inside(i + top, j + left, constant) ? value : 0),
  );
}

export function affineValue({ constant, terms }: Affine, x: ArrayLike<number>): Matrix {
  const result = new Matrix(constant.rows, constant.columns);
  result.data.set(constant.data);
  for (const [unknown, { positions, values }] of terms)
    for (let e = 0; e < positions.length; e++) result.data[positions[e]] += values[e] * x[unknown];
  return result;
}

/** The sum of the magnitudes of the terms of each entry, to which its rounding error is relative. */
export function affineMagnitude({ constant, terms }: Affine, x: ArrayLike<number>): Matrix {
  const result = magnitudes(constant);
  for (const [unknown, { positions, values }] of terms)
    for (let e = 0; e < positions.length; e++) result.data[positions[e]] += Math.abs(values[e] * x[unknown]);
  return result;
}
