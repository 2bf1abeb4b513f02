// Arithmetic, concatenation and indexing for MATLAB text. Each charges the budget before it makes a matrix.

import { MudeltaError } from "../../common/errors.ts";
import { type Budget, requireWithin } from "../../common/limits.ts";
import { identity, multiply, pick, place } from "../../linalg/algebra.ts";
import { Matrix, sizeOf } from "../../linalg/matrix.ts";
import { solve, solveRight } from "../../linalg/solve.ts";
import { range, tabulate } from "../../linalg/vector.ts";
import { invalid } from "../faults.ts";
import { describeValue, matrixValue, numberValue, textValue, type Value } from "../workspace/value.ts";

/** Most operands are entries of a large matrix, so those stay plain numbers. */
export type Operand = number | Value;
export type Index = Operand | "all";

const SCALAR: Readonly<Record<string, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "\\": (a, b) => b / a,
  "^": (a, b) => a ** b,
};

export const asValue = (operand: Operand): Value => (typeof operand === "number" ? numberValue(operand) : operand);

export function asMatrix(operand: Index): Matrix {
  const value = operand === "all" ? textValue(":") : asValue(operand);
  if (value.kind === "numeric") return new Matrix(value.size[0], value.size[1], value.real());
  const hint = "className" in value && value.className ? " Formulas of systems belong in a study." : "";
  throw invalid(`Expected numbers, and found a ${describeValue(value)}.${hint}`);
}

export function asNumber(operand: Index): number {
  const matrix = asMatrix(operand);
  if (matrix.data.length !== 1) throw invalid(`Expected one number, and found a ${sizeOf(matrix)} matrix.`);
  return matrix.data[0];
}

export class Operations {
  readonly #budget: Budget;

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  zeros(rows: number, columns: number): Matrix {
    const wrong = [rows, columns].find((length) => length >>> 0 !== length);
    if (wrong !== undefined) throw invalid(`${wrong} is no size for a matrix.`);
    this.#budget.spend("unpacked", 8 * Math.max(rows * columns, rows, columns));
    return new Matrix(rows, columns);
  }

  /** The matrix, once one more of its size has been paid for. */
  charged(matrix: Matrix): Matrix {
    this.#budget.spend("unpacked", 8 * matrix.data.length);
    return matrix;
  }

  binary(operator: string, left: Operand, right: Operand): Operand {
    const apply = SCALAR[operator.slice(-1)];
    if (typeof left === "number" && typeof right === "number") return apply(left, right);
    const [a, b] = [asMatrix(left), asMatrix(right)];
    const [single, singleRight] = [a.data.length === 1, b.data.length === 1];
    const entrywise = { "*": single || singleRight, "/": singleRight, "\\": single, "^": single && singleRight }[
      operator
    ];
    if (entrywise === false) return matrixValue(this.#algebra(operator, a, b));
    if (!single && !singleRight && sizeOf(a) !== sizeOf(b)) throw misfit(operator, a, b);
    const { rows, columns, data } = this.charged(single ? b : a);
    const entries = tabulate(data.length, (k) => apply(a.data[single ? 0 : k], b.data[singleRight ? 0 : k]));
    return matrixValue(new Matrix(rows, columns, entries));
  }

  #algebra(operator: string, a: Matrix, b: Matrix): Matrix {
    const square = operator === "/" ? b : a;
    const fits = { "*": a.columns === b.rows, "/": a.columns === b.columns, "\\": a.rows === b.rows }[operator];
    if (!(fits ?? b.data.length === 1) || (operator !== "*" && square.rows !== square.columns))
      throw misfit(operator, a, b);
    if (operator === "^") {
      const [exponent] = b.data;
      if (exponent >>> 0 !== exponent) throw invalid("The power of a matrix must be a whole number of at least 0.");
      requireWithin("power", exponent);
      return range(0, exponent).reduce((power) => this.#algebra("*", power, a), identity(this.charged(a).rows));
    }
    const [rows, columns] =
      operator === "*" ? [a.rows, b.columns] : operator === "/" ? [a.rows, a.columns] : [b.rows, b.columns];
    this.#budget.spend(
      "products",
      operator === "*" ? rows * columns * a.columns : square.rows * (square.rows ** 2 + rows * columns),
    );
    // The kernels hold both operands and the result at once.
    this.#budget.spend("unpacked", 8 * (rows * columns + a.data.length + b.data.length));
    return operator === "*" ? multiply(a, b) : operator === "/" ? solveRight(a, b) : solve(a, b);
  }

  range(...given: Operand[]): Value {
    const [first, step, last] = given.map(asNumber);
    const row = this.zeros(1, step === 0 ? 0 : Math.max(0, Math.floor((last - first) / step + 1e-10) + 1));
    for (let k = 0; k < row.columns; k++) row.data[k] = first + k * step;
    return matrixValue(row);
  }

  concatenate(rows: readonly Operand[][]): Value {
    const isText = (entry: Operand): entry is Value & { kind: "text" } =>
      typeof entry === "object" && entry.kind === "text";
    if (rows.length === 1 && rows[0].every(isText)) {
      const parts = rows[0].map((entry) => entry.rows[0]);
      for (const part of parts) this.#budget.spend("unpacked", 8 * part.length);
      return textValue(parts.join(""));
    }
    const strips = rows.flatMap((row, i) => {
      const plain = row.every((entry) => typeof entry === "number");
      const parts = plain
        ? [new Matrix(1, row.length, Float64Array.from(row))]
        : row.map(asMatrix).filter(({ data }) => data.length > 0);
      if (parts.some(({ rows: height }) => height !== parts[0].rows))
        throw invalid(`The entries in row ${i + 1} of a matrix differ in height.`);
      const width = parts.reduce((total, part) => total + part.columns, 0);
      return parts.length === 0 ? [] : [{ parts, width, height: parts[0].rows, number: i + 1 }];
    });
    const odd = strips.find(({ width }) => width !== strips[0].width);
    if (odd)
      throw new MudeltaError(
        "size-mismatch",
        `Row ${odd.number} of a matrix has ${odd.width} entries, but row ${strips[0].number} has ${strips[0].width}.`,
      );
    const whole = this.zeros(
      strips.reduce((total, { height }) => total + height, 0),
      strips[0]?.width ?? 0,
    );
    let top = 0;
    for (const { parts, height } of strips) {
      let left = 0;
      for (const part of parts) {
        place(whole, top, left, part);
        left += part.columns;
      }
      top += height;
    }
    return matrixValue(whole);
  }

  cell(rows: readonly Operand[][]): Value {
    const columns = rows[0]?.length ?? 0;
    if (rows.some((row) => row.length !== columns)) throw invalid("The rows of a cell differ in length.");
    requireWithin("items", rows.length * columns);
    const items = range(0, columns).flatMap((j) => rows.map((row) => asValue(row[j])));
    return { kind: "cell", size: [rows.length, columns], items };
  }

  select(value: Value, indices: readonly Index[]): Value {
    const matrix = asMatrix(value);
    const [rows, columns] = this.#positions(matrix, indices);
    if (rows.some((i) => i >= matrix.rows) || columns.some((j) => j >= matrix.columns))
      throw invalid(`An index is outside the ${sizeOf(matrix)} matrix.`);
    return matrixValue(pick(matrix, rows, columns));
  }

  /** The matrix with some entries replaced. It grows if need be. */
  assign(old: Value | undefined, indices: readonly Index[], value: Operand, inPlace: boolean): Matrix {
    const [before, given] = [old ? asMatrix(old) : new Matrix(0, 0), asMatrix(value)];
    const [rows, columns] = this.#positions(before, indices);
    const vectors = [given.rows, given.columns].includes(1) && [rows.length, columns.length].includes(1);
    const fits = given.data.length === rows.length * columns.length && (vectors || given.rows === rows.length);
    if (!fits && given.data.length !== 1)
      throw invalid(`A ${sizeOf(given)} matrix does not fit into ${rows.length}×${columns.length} places.`);
    const reach = (list: number[], length: number): number => list.reduce((most, k) => Math.max(most, k + 1), length);
    const [height, width] = [reach(rows, before.rows), reach(columns, before.columns)];
    const kept = inPlace && height === before.rows && width === before.columns;
    const after = kept ? before : place(this.zeros(height, width), 0, 0, before);
    for (const [a, i] of rows.entries())
      for (const [b, j] of columns.entries()) after.set(i, j, given.data[fits ? a * columns.length + b : 0]);
    return after;
  }

  /** Rows and columns, counted from 0. One index will do for a vector. */
  #positions(matrix: Matrix, indices: readonly Index[]): number[][] {
    const single = indices.length === 1 && indices[0] !== "all" && Math.min(matrix.rows, matrix.columns) <= 1;
    if (!single && indices.length !== 2) throw invalid("A matrix needs two indices, a row and a column.");
    const pair = !single ? indices : matrix.rows > 1 ? [indices[0], 1] : [1, indices[0]];
    const positions = pair.map((index, side) => {
      const numbers = asMatrix(index === "all" ? this.range(1, 1, side ? matrix.columns : matrix.rows) : index).data;
      requireWithin("items", numbers.length);
      if (!numbers.every((number) => Number.isInteger(number) && number >= 1))
        throw invalid("An index must be a whole number of at least 1.");
      return Array.from(numbers, (number) => number - 1);
    });
    const [{ length: rows }, { length: columns }] = positions;
    this.#budget.spend("unpacked", 8 * (rows * columns + rows + columns));
    return positions;
  }
}

function misfit(operator: string, a: Matrix, b: Matrix): MudeltaError {
  return new MudeltaError("size-mismatch", `"${operator}" cannot join a ${sizeOf(a)} and a ${sizeOf(b)} matrix.`);
}
