// The matrices and the polynomials among the fields of a model file.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { blocks } from "../linalg/algebra.ts";
import { isList, Matrix, type MatrixLike, requireSize, toMatrix, toSquareMatrix, toVector } from "../linalg/matrix.ts";
import { type Polynomial, ss } from "../lti/construct.ts";
import type { StateSpace, SystemOptions } from "../lti/state-space.ts";
import type { Fields } from "./model-keys.ts";

export function gridOf(value: unknown): Polynomial[][] {
  return Array.isArray(value) && isList(value[0]) ? value.map((row) => [row].flat()) : [[value as Polynomial]];
}

export function readPolynomials(fields: Fields): Polynomial[] {
  const isTable = (value: unknown): value is unknown[][] =>
    Array.isArray(value) && value.length > 0 && value.every((row) => Array.isArray(row) && !row.some(isList));
  // MATLAB writes the cell of one polynomial as [[1, 2]].
  const wrapped = [fields.num, fields.den].every((value) => isTable(value) && value.length === 1);
  const [num, den] = ["num", "den"].map((key) => {
    const value = fields[key];
    if (!isTable(value)) return value;
    if (wrapped || value.flat().length === 1) return value[0];
    throw new MudeltaError(
      "invalid-file",
      `The inner lists of "${key}" could be polynomials, or rows of constants. Write one flat list, or index it [output][input][coefficient].`,
    );
  });
  const [numerators, denominators] = [gridOf(num), gridOf(den)];
  requireWithin("signals", Math.max(numerators.length, numerators[0].length));
  const columns = numerators[0].map((_, j) => denominators.map((row) => row[j] ?? row[0]));
  const distinct = columns.flatMap((column) => [
    ...new Map(column.map((entry) => [JSON.stringify(entry), entry])).values(),
  ]);
  requireWithin(
    "states",
    distinct.reduce((order: number, entry) => order + (isList(entry) ? entry.length - 1 : 0), 0),
  );
  return [num, den] as Polynomial[];
}

/** A matrix. A flat list, which is how MATLAB writes any vector, is a column if `column` says so for its length. */
function readMatrix(fields: Fields, key: string, column: (length: number) => boolean): Matrix {
  const value = fields[key] ?? [];
  const size =
    value instanceof Matrix
      ? [value.rows, value.columns]
      : [value, Object(value)[0]].map((list) => (isList(list) ? list.length : 0));
  requireWithin(key === "A" ? "states" : "signals", Math.max(...size), key);
  if (value instanceof Matrix) return value;
  if (!isList(value) || value.length === 0 || isList(value[0])) return toMatrix(value as MatrixLike, key);
  const entries = toVector(value, key);
  return column(entries.length) ? new Matrix(entries.length, 1, entries) : new Matrix(1, entries.length, entries);
}

function readState(fields: Fields): Matrix {
  return toSquareMatrix(
    readMatrix(fields, "A", () => true),
    "A",
  );
}

export function readMatrices(fields: Fields, options: SystemOptions): StateSpace {
  const a = readState(fields);
  const [b, c] = [readMatrix(fields, "B", () => a.rows > 1), readMatrix(fields, "C", () => a.rows === 1)];
  if (a.rows === 0 && isList(fields.D) && fields.D.length > 1 && !isList(fields.D[0])) {
    throw new MudeltaError(
      "invalid-file",
      "D is a flat list, which could be a row or a column. Write it as an array of rows.",
    );
  }
  const d = readMatrix(fields, "D", () => c.rows > 1);
  return ss(a, b, c, a.rows > 0 && meansZero(d, c.rows, b.columns) ? 0 : d, {
    ...options,
    E: readDescriptor(fields),
  });
}

/** An empty matrix or a lone 0 stands for zeros of any size. */
function meansZero({ data }: Matrix, rows: number, columns: number): boolean {
  return data.length === 0 || (data.length === 1 && data[0] === 0 && rows * columns !== 1);
}

function readDescriptor(fields: Fields): Matrix | undefined {
  const e = readMatrix(fields, "E", () => true);
  return e.data.length > 0 ? e : undefined;
}

export function readPlant(fields: Fields, options: SystemOptions): { system: StateSpace; nu: number; ny: number } {
  const a = readState(fields);
  const n = a.rows;
  const [control, measurement] = ["B", "C"].map((key) => {
    const given = [key, `${key}2`].filter((name) => name in fields);
    if (given.length === 1) return given[0];
    throw new MudeltaError(
      "invalid-file",
      given.length === 0
        ? `The key "${key}" (or "${key}2") is missing.`
        : `It has both "${key}" and "${key}2", which mean the same. Keep one.`,
    );
  });
  const inputs = ["B1", control].map((key) => {
    const matrix = readMatrix(fields, key, () => n > 1);
    return requireSize(matrix, key, n, matrix.columns, "to have as many rows as A");
  });
  const outputs = ["C1", measurement].map((key) => {
    const matrix = readMatrix(fields, key, () => n === 1);
    return requireSize(matrix, key, matrix.rows, n, "to have as many columns as A");
  });
  const direct = outputs.map(({ rows }, i) =>
    inputs.map(({ columns }, j) => {
      const key = `D${i + 1}${j + 1}`;
      const because = `to match the rows of ${i ? measurement : "C1"} and the columns of ${j ? control : "B1"}`;
      const matrix = readMatrix(fields, key, () => rows > 1);
      return meansZero(matrix, rows, columns)
        ? new Matrix(rows, columns)
        : requireSize(matrix, key, rows, columns, because);
    }),
  );
  const system = ss(a, blocks([inputs]), blocks(outputs.map((matrix) => [matrix])), blocks(direct), {
    ...options,
    E: readDescriptor(fields),
  });
  if (inputs[1].columns * outputs[1].rows === 0)
    throw new MudeltaError(
      "size-mismatch",
      `A plant needs a control and a measurement, but ${inputs[1].columns ? measurement : control} is empty.`,
    );
  return { system, nu: inputs[1].columns, ny: outputs[1].rows };
}
