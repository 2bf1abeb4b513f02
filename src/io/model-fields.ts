// A model from the fields of a file of any format: a system by its matrices or its polynomials, or a plant by its blocks.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { checkArgument, count, nonNegative } from "../common/options.ts";
import { plural } from "../common/text.ts";
import { type BlockDescription, toStructure } from "../lft/block-list.ts";
import type { LftModel } from "../lft/model.ts";
import { toModel } from "../lft/structure.ts";
import { blocks } from "../linalg/algebra.ts";
import { isList, Matrix, type MatrixLike, requireSize, toMatrix, toSquareMatrix, toVector } from "../linalg/matrix.ts";
import { type Polynomial, ss, tf } from "../lti/construct.ts";
import type { StateSpace, SystemOptions } from "../lti/state-space.ts";
import { DELAY_KEYS, type Fields, knownFields, MATRIX_KEYS, PLANT_KEYS, toFields } from "./model-keys.ts";

export interface ModelFile {
  /** For a plant, its inputs are [w, u] and its outputs [z, y]. With blocks, the signals of Δ come before those. */
  readonly system: StateSpace;
  /** If the file has `blocks`: the system closed by them. */
  readonly uncertain?: LftModel;
  /** For a plant, the number of controls u. */
  readonly nu?: number;
  /** For a plant, the number of measurements y. */
  readonly ny?: number;
  /** What the reader chose, in words, if the file left it a choice. */
  readonly notes?: readonly string[];
}

export function readModelFields(value: unknown): ModelFile {
  const fields = knownFields(toFields(value));
  rejectDelays(fields);
  const has = (key: string): boolean => key in fields;
  if (has("dt")) checkArgument('"dt"', fields.dt, nonNegative);
  const options = {
    dt: fields.dt || undefined,
    inputs: fields.inputs,
    outputs: fields.outputs,
  } as SystemOptions;
  const kind = has("num") || has("den") ? "polynomials" : PLANT_KEYS.some(has) ? "plant" : "matrices";
  const stray = (kind === "polynomials" ? MATRIX_KEYS : kind === "plant" ? ["D"] : []).find(has);
  if (stray)
    throw new MudeltaError(
      "invalid-file",
      `It has "${stray}" beside ${kind === "plant" ? "the blocks of a plant; use D11, D12, D21 and D22" : '"num" and "den"; keep one form'}.`,
    );
  const required =
    kind === "polynomials"
      ? ["num", "den"]
      : kind === "plant"
        ? ["A"]
        : has("D") && !["A", "B", "C"].some(has)
          ? []
          : ["A", "B", "C"];
  const missing = required.find((key) => !has(key));
  if (missing) {
    // Circuit models often come without C, and adding it would not help.
    if (missing === "C" && has("E")) readMatrices({ ...fields, C: [], D: [] }, {});
    throw new MudeltaError(
      "invalid-file",
      `The key "${missing}" is missing. A model has A, B, C and D, or num and den, or A, B1, B, C1, C, D11, D12 and D21.`,
    );
  }
  const file =
    kind === "plant"
      ? readPlant(fields, options)
      : { system: (kind === "matrices" ? readMatrices : readPolynomials)(fields, options) };
  return withBlocks(withPartition(file, fields), fields);
}

function withBlocks(file: ModelFile, fields: Fields): ModelFile {
  if (fields.blocks === undefined || (isList(fields.blocks) && fields.blocks.length === 0)) return file;
  if (isList(fields.blocks)) requireWithin("signals", fields.blocks.length, "The list of blocks");
  const structure = toStructure(fields.blocks as BlockDescription[]);
  const { system, nu = 0, ny = 0 } = file;
  const sides = [
    ["input", system.inputCount, structure.rows, "nw", nu, "u"],
    ["output", system.outputCount, structure.columns, "nz", ny, "y"],
  ] as const;
  for (const [noun, available, taken, key, controlled, signal] of sides) {
    const rest = available - taken - controlled;
    if (rest >= 0 && (fields[key] ?? rest) === rest) continue;
    const others = [
      fields[key] ? `"${key}" is ${fields[key]}` : "",
      controlled ? `${signal} takes ${controlled}` : "",
    ].filter(Boolean);
    throw new MudeltaError(
      "size-mismatch",
      `The sizes of the blocks do not match the system: ${[`they take ${plural(taken, noun)}`, ...others].join(", ")}, but it has ${available}.`,
    );
  }
  return { ...file, uncertain: toModel({ system, structure }) };
}

function rejectDelays(fields: Fields): void {
  const key = DELAY_KEYS.find((name) => [fields[name]].flat(2).some(Boolean));
  if (key)
    throw new MudeltaError(
      "unsupported",
      `Its "${key}" is not supported. Put a Padé model of the delay into the system.`,
    );
}

function readPolynomials(fields: Fields, options: SystemOptions): StateSpace {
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
  const gridOf = (value: unknown): unknown[][] =>
    Array.isArray(value) && isList(value[0]) ? value.map((row) => [row].flat()) : [[value]];
  const [numerators, denominators] = [gridOf(num), gridOf(den)];
  requireWithin("signals", Math.max(numerators.length, numerators[0].length));
  const columns = numerators[0].map((_, j) => denominators.map((row) => row[j] ?? row[0]));
  const distinct = columns.flatMap((column) => [...new Map(column.map((entry) => [String(entry), entry])).values()]);
  requireWithin(
    "states",
    distinct.reduce((order: number, entry) => order + (isList(entry) ? entry.length - 1 : 0), 0),
  );
  return tf(num as Polynomial, den as Polynomial, options);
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

function readMatrices(fields: Fields, options: SystemOptions): StateSpace {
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

function readPlant(fields: Fields, options: SystemOptions): ModelFile {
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

function withPartition(file: ModelFile, fields: Fields): ModelFile {
  const { system } = file;
  const [nu, ny] = (["nu", "ny"] as const).map((key) => {
    const value = (fields[key] ?? file[key] ?? 0) as number;
    const [available, noun] = key === "nu" ? [system.inputCount, "input"] : [system.outputCount, "output"];
    checkArgument(`"${key}"`, value, count);
    if (file[key] !== undefined && value !== file[key])
      throw new MudeltaError(
        "size-mismatch",
        `"${key}" is ${value}, but the blocks of the plant make it ${file[key]}.`,
      );
    if (value > available)
      throw new MudeltaError("size-mismatch", `"${key}" is ${value}, but the system has ${plural(available, noun)}.`);
    return value;
  });
  if (nu > 0 !== ny > 0)
    throw new MudeltaError(
      "invalid-file",
      `It has "${nu ? "nu" : "ny"}" without "${nu ? "ny" : "nu"}". A plant needs both.`,
    );
  return nu > 0 ? { system, nu, ny } : { system };
}
