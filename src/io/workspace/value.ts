// The variables of a MAT file, a NumPy archive or MATLAB text, in one form.

import { Matrix } from "../../linalg/matrix.ts";

export interface NumericValue {
  readonly kind: "numeric";
  /** The class, as MATLAB names it, or "sparse". */
  readonly type: string;
  readonly size: readonly number[];
  /** The entries, with the last index running fastest. They are unpacked only if a model needs them. */
  readonly real: () => Float64Array;
  readonly imaginary?: () => Float64Array;
}

export interface TextValue {
  readonly kind: "text";
  readonly size: readonly number[];
  readonly rows: readonly string[];
}

export interface CellValue {
  readonly kind: "cell";
  readonly size: readonly number[];
  /** In MATLAB's order, column after column. */
  readonly items: readonly Value[];
}

export interface StructValue {
  readonly kind: "struct";
  readonly size: readonly number[];
  readonly items: readonly Variables[];
  /** Of an object whose fields are in the open. */
  readonly className?: string;
}

export interface OpaqueValue {
  readonly kind: "opaque";
  readonly size: readonly number[];
  readonly className: string;
  /** Looks its properties up elsewhere in the file. */
  readonly properties?: () => Variables;
}

export type Value = NumericValue | TextValue | CellValue | StructValue | OpaqueValue;
export type Variables = ReadonlyMap<string, Value>;

export const countOf = (size: readonly number[]): number => size.reduce((a, b) => a * b, 1);

export function matrixValue({ rows, columns, data }: Matrix): NumericValue {
  return { kind: "numeric", type: "double", size: [rows, columns], real: () => data };
}

export const numberValue = (value: number): NumericValue => matrixValue(new Matrix(1, 1).set(0, 0, value));
export const textValue = (text: string): TextValue => ({ kind: "text", size: [1, text.length], rows: [text] });
export const cellValue = (items: readonly Value[]): CellValue => ({ kind: "cell", size: [1, items.length], items });

export function structValue(fields: Iterable<readonly [string, Value]>, className?: string): StructValue {
  return { kind: "struct", size: [1, 1], items: [new Map(fields)], className };
}

/** As in "3×5 sparse". */
export function describeValue(value: Value): string {
  const type =
    value.kind === "numeric"
      ? `${value.imaginary ? "complex " : ""}${value.type}`
      : "className" in value && value.className
        ? `${value.className} object`
        : value.kind;
  return `${value.size.join("×")} ${type}`.trim();
}

/** The entries of an array whose first index runs fastest, with the last one running fastest instead. */
export function toRowMajor(data: Float64Array, size: readonly number[]): Float64Array {
  const long = size.filter((length) => length !== 1);
  if (long.length < 2 || data.length === 0) return data;
  const result = new Float64Array(data.length);
  const [rows, ...others] = long;
  const stride = data.length / rows;
  for (let column = 0; column < stride; column++) {
    let [offset, rest] = [0, column];
    for (const length of others) [offset, rest] = [offset * length + (rest % length), Math.floor(rest / length)];
    for (let i = 0; i < rows; i++) result[i * stride + offset] = data[column * rows + i];
  }
  return result;
}
