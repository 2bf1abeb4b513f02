// Matrix arithmetic that returns new matrices. Sizes are the caller's to check.

import { Matrix } from "./matrix.ts";
import { copy, plus, tabulate, times, zeros } from "./vector.ts";
import { kernel, open, put, reserveZeros, takeMatrix } from "./workspace.ts";

export function fromFunction(rows: number, columns: number, entry: (i: number, j: number) => number): Matrix {
  const data = zeros(rows * columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) data[i * columns + j] = entry(i, j);
  return new Matrix(rows, columns, data);
}

export function identity(n: number, factor = 1): Matrix {
  const result = new Matrix(n, n);
  for (let i = 0; i < n; i++) result.data[i * n + i] = factor;
  return result;
}

export function diagonal(entries: ArrayLike<number>): Matrix {
  return fromFunction(entries.length, entries.length, (i, j) => (i === j ? entries[i] : 0));
}

export function transpose(a: Matrix): Matrix {
  const { rows, columns, data } = a;
  const result = zeros(data.length);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) result[j * rows + i] = data[i * columns + j];
  return new Matrix(columns, rows, result);
}

/** A + factor B. */
export function add(a: Matrix, b: Matrix, factor = 1): Matrix {
  return new Matrix(a.rows, a.columns, plus(a.data, factor, b.data));
}

export function subtract(a: Matrix, b: Matrix): Matrix {
  return add(a, b, -1);
}

export function scale(a: Matrix, factor: number): Matrix {
  return new Matrix(a.rows, a.columns, times(factor, a.data));
}

/** A + shift I. */
export function shiftDiagonal(a: Matrix, shift: number): Matrix {
  const result = a.clone();
  for (let i = 0; i < a.rows; i++) result.data[i * a.columns + i] += shift;
  return result;
}

/** diag(left) A diag(right). A side that is left out is not scaled. */
export function scaleSides(a: Matrix, left?: ArrayLike<number>, right?: ArrayLike<number>): Matrix {
  const { rows, columns } = a;
  const data = copy(a.data);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) data[i * columns + j] *= (left ? left[i] : 1) * (right ? right[j] : 1);
  }
  return new Matrix(rows, columns, data);
}

export function symmetricPart(a: Matrix): Matrix {
  const { rows: n, data } = a;
  const result = zeros(data.length);
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) result[i * n + j] = 0.5 * (data[i * n + j] + data[j * n + i]);
  return new Matrix(n, n, result);
}

export function magnitudes(a: Matrix): Matrix {
  return new Matrix(
    a.rows,
    a.columns,
    tabulate(a.data.length, (i) => Math.abs(a.data[i])),
  );
}

function product(a: Matrix, flipA: boolean, b: Matrix, flipB: boolean): Matrix {
  const rows = flipA ? a.columns : a.rows;
  const inner = flipA ? a.rows : a.columns;
  const columns = flipB ? b.rows : b.columns;
  open();
  const result = reserveZeros(rows * columns);
  const aRow = flipA ? 1 : a.columns;
  const aColumn = flipA ? a.columns : 1;
  const bRow = flipB ? 1 : b.columns;
  const bColumn = flipB ? b.columns : 1;
  kernel.addProduct(result, columns, 1, put(a.data), aRow, aColumn, put(b.data), bRow, bColumn, rows, inner, columns);
  return takeMatrix(result, rows, columns);
}

/** The product of the factors, from left to right. */
export function multiply(first: Matrix, ...rest: Matrix[]): Matrix {
  let result = first;
  for (const factor of rest) result = product(result, false, factor, false);
  return result;
}

/** A' B. */
export function transposeTimes(a: Matrix, b: Matrix): Matrix {
  return product(a, true, b, false);
}

/** A B'. */
export function timesTranspose(a: Matrix, b: Matrix): Matrix {
  return product(a, false, b, true);
}

/** A x. */
export function apply(a: Matrix, x: ArrayLike<number>): Float64Array {
  const { rows, columns, data } = a;
  const result = zeros(rows);
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let j = 0; j < columns; j++) sum += data[i * columns + j] * x[j];
    result[i] = sum;
  }
  return result;
}

/** A' x. */
export function applyTranspose(a: Matrix, x: ArrayLike<number>): Float64Array {
  const { rows, columns, data } = a;
  const result = zeros(columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) result[j] += data[i * columns + j] * x[i];
  return result;
}

/** A view of row i. */
export function rowOf(a: Matrix, i: number): Float64Array {
  return a.data.subarray(i * a.columns, (i + 1) * a.columns);
}

/** The `rows` × `columns` part of A whose first entry is (top, left). */
export function part(a: Matrix, top: number, left: number, rows: number, columns: number): Matrix {
  const data = zeros(rows * columns);
  for (let i = 0; i < rows; i++) {
    const start = (top + i) * a.columns + left;
    for (let j = 0; j < columns; j++) data[i * columns + j] = a.data[start + j];
  }
  return new Matrix(rows, columns, data);
}

export function pick(a: Matrix, rows: readonly number[], columns: readonly number[]): Matrix {
  const width = columns.length;
  const data = zeros(rows.length * width);
  for (let i = 0; i < rows.length; i++) {
    const start = rows[i] * a.columns;
    for (let j = 0; j < width; j++) data[i * width + j] = a.data[start + columns[j]];
  }
  return new Matrix(rows.length, width, data);
}

/** Writes B into A, in place, with its first entry at (top, left). */
export function place(a: Matrix, top: number, left: number, b: Matrix): Matrix {
  for (let i = 0; i < b.rows; i++) {
    const start = (top + i) * a.columns + left;
    for (let j = 0; j < b.columns; j++) a.data[start + j] = b.data[i * b.columns + j];
  }
  return a;
}

/** A block matrix. A 0 is a zero block, sized by the other blocks of its row and column. */
export function blocks(grid: readonly (readonly (Matrix | 0)[])[]): Matrix {
  const tops = [0];
  const lefts = [0];
  const count = grid[0]?.length ?? 0;
  for (let i = 0; i < grid.length; i++) {
    let j = 0;
    while (j < count && grid[i][j] === 0) j++;
    tops.push(tops[i] + (j < count ? (grid[i][j] as Matrix).rows : 0));
  }
  for (let j = 0; j < count; j++) {
    let i = 0;
    while (i < grid.length && grid[i][j] === 0) i++;
    lefts.push(lefts[j] + (i < grid.length ? (grid[i][j] as Matrix).columns : 0));
  }
  const result = new Matrix(tops[grid.length], lefts[count]);
  for (let i = 0; i < grid.length; i++) {
    for (let j = 0; j < count; j++) {
      const block = grid[i][j];
      if (block !== 0) place(result, tops[i], lefts[j], block);
    }
  }
  return result;
}

export function blockDiagonal(parts: readonly Matrix[]): Matrix {
  return blocks(parts.map((block, i) => parts.map((_, j) => (i === j ? block : 0))));
}
