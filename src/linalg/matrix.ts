import { AbstractMatrix } from "ml-matrix";
import { MudeltaError } from "../common/errors.ts";
import { alignColumns, describe, formatNumber } from "../common/text.ts";
import { allFinite, copy, zeros } from "./vector.ts";

/** An array of rows, any matrix of the ml-matrix package, or a number for a 1×1 matrix. */
export type MatrixLike = number | readonly (readonly number[])[] | AbstractMatrix;

/** A dense real matrix, with all the methods of the ml-matrix package. */
export class Matrix extends AbstractMatrix {
  declare readonly rows: number;
  declare readonly columns: number;
  /** The entries, row after row. */
  declare readonly data: Float64Array;

  /** @internal */
  constructor(rows: number, columns: number, data: Float64Array = zeros(rows * columns)) {
    super();
    this.rows = rows;
    this.columns = columns;
    this.data = data;
  }

  get(row: number, column: number): number {
    return this.data[row * this.columns + column];
  }

  set(row: number, column: number, value: number): this {
    this.data[row * this.columns + column] = value;
    return this;
  }

  override clone(): this {
    return new Matrix(this.rows, this.columns, copy(this.data)) as this;
  }
}

/** A complex matrix, as its real and imaginary parts. */
export interface ComplexMatrix {
  readonly re: Matrix;
  readonly im: Matrix;
}

/** A checked copy of a user's matrix. Errors call it `name`. */
export function toMatrix(value: MatrixLike, name: string): Matrix {
  if (value instanceof Matrix && allFinite(value.data)) return value.clone();
  const foreign = AbstractMatrix.isMatrix(value);
  const rows: unknown = typeof value === "number" ? [[value]] : foreign ? value.to2DArray() : value;
  if (!Array.isArray(rows)) {
    throw new MudeltaError("invalid-argument", `${name} must be a matrix (an array of rows), not ${describe(value)}.`);
  }
  const columns = foreign ? value.columns : isList(rows[0]) ? rows[0].length : 0;
  const matrix = new Matrix(rows.length, columns);
  for (const [i, row] of rows.entries()) {
    if (!isList(row)) {
      throw new MudeltaError(
        "invalid-argument",
        `${name} must be an array of rows, but ${name}[${i}] is ${describe(row)}.`,
      );
    }
    if (row.length !== columns) {
      throw new MudeltaError(
        "size-mismatch",
        `${name}[${i}] has length ${row.length}, but ${name}[0] has length ${columns}.`,
      );
    }
    matrix.data.set(toVector(row, `${name}[${i}]`), i * columns);
  }
  return matrix;
}

/** A checked copy of a user's list of finite numbers. Errors call it `name`. */
export function toVector(value: unknown, name: string): Float64Array {
  if (!isList(value))
    throw new MudeltaError("invalid-argument", `${name} must be an array of numbers, not ${describe(value)}.`);
  const vector = zeros(value.length);
  for (let i = 0; i < value.length; i++) {
    const entry = value[i];
    if (typeof entry !== "number" || !Number.isFinite(entry)) {
      throw new MudeltaError("not-finite", `${name}[${i}] must be a finite number, not ${describe(entry)}.`);
    }
    vector[i] = entry;
  }
  return vector;
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

export function sizeOf(matrix: { rows: number; columns: number }): string {
  return `${matrix.rows}×${matrix.columns}`;
}

/** Throws unless the matrix has the given size. `because` names what fixes that size. */
export function requireSize(matrix: Matrix, name: string, rows: number, columns: number, because: string): Matrix {
  if (matrix.rows === rows && matrix.columns === columns) return matrix;
  // An array of rows cannot spell every empty shape.
  if (matrix.data.length === 0 && rows * columns === 0) return new Matrix(rows, columns);
  throw new MudeltaError("size-mismatch", `${name} is ${sizeOf(matrix)}, but must be ${rows}×${columns} ${because}.`);
}

export function toSquareMatrix(value: MatrixLike, name: string): Matrix {
  const matrix = toMatrix(value, name);
  if (matrix.data.length === 0) return new Matrix(0, 0);
  if (matrix.rows !== matrix.columns)
    throw new MudeltaError("size-mismatch", `${name} is ${sizeOf(matrix)}, but must be square.`);
  return matrix;
}

/** The rows as indented lines. A large matrix is only described. */
export function formatMatrix(
  matrix: Matrix,
  labels: { rows?: readonly string[]; columns?: readonly string[] } = {},
): string[] {
  if (matrix.rows > 40 || matrix.columns > 16) return [`  (${sizeOf(matrix)})`];
  const rows = matrix.to2DArray().map((row, i) => [labels.rows?.[i] ?? "", ...row.map((entry) => formatNumber(entry))]);
  return alignColumns(labels.columns ? [["", ...labels.columns], ...rows] : rows, "right").map((line) =>
    labels.rows ? `  ${line}` : line,
  );
}
