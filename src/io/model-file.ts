// Model files: a system by its matrices or its polynomials, or a plant by its blocks.

import { MudeltaError } from "../common/errors.ts";
import { checkArgument, count, nonNegative, satisfying } from "../common/options.ts";
import { describe, plural } from "../common/text.ts";
import { type BlockDescription, toStructure } from "../lft/block-list.ts";
import type { LftModel } from "../lft/model.ts";
import { toModel } from "../lft/structure.ts";
import { blocks } from "../linalg/algebra.ts";
import { isList, Matrix, type MatrixLike, requireSize, toMatrix, toSquareMatrix, toVector } from "../linalg/matrix.ts";
import { type Polynomial, ss, tf } from "../lti/construct.ts";
import type { StateSpace, SystemOptions } from "../lti/state-space.ts";
import { parseJson } from "./json.ts";
import { decodeText } from "./text.ts";

export interface ModelFile {
  /** For a plant, its inputs are [w, u] and its outputs [z, y]. With blocks, the signals of Δ come before those. */
  readonly system: StateSpace;
  /** If the file has `blocks`: the system closed by them. */
  readonly uncertain?: LftModel;
  /** For a plant, the number of controls u. */
  readonly nu?: number;
  /** For a plant, the number of measurements y. */
  readonly ny?: number;
}

type Fields = Readonly<Record<string, unknown>>;

const PLANT_KEYS = ["B1", "B2", "C1", "C2", "D11", "D12", "D21", "D22"];
const KEYS = ["A", "B", "C", "D", "E", ...PLANT_KEYS, "num", "den", "dt", "nu", "ny", "inputs", "outputs", "blocks"];
/** What other tools call things that would change the model if they were ignored. */
const FOREIGN: Readonly<Record<string, string>> = {
  ts: "dt",
  sampletime: "dt",
  samplingtime: "dt",
  numerator: "num",
  denominator: "den",
  ncon: "nu",
  nmeas: "ny",
};
const DELAYS = ["delay", "inputdelay", "outputdelay", "iodelay"];

/** Reads the text or the bytes of a JSON model file. The output of `mudelta tune --json` stands for its controller,
 * and a result file for its model. */
export function parseModel(content: string | Uint8Array): ModelFile {
  checkArgument(
    "The content",
    content,
    satisfying((value) => typeof value === "string" || value instanceof Uint8Array, "a string or a Uint8Array"),
  );
  const document = toFields(parseJson(decodeText(content)));
  const inner = ["controller", ...("mudelta" in document ? ["model"] : [])].find((key) => key in document);
  return readModelFields(inner && !("A" in document || "num" in document) ? document[inner] : document);
}

export function readModelFields(value: unknown): ModelFile {
  const fields = toFields(value);
  checkKeys(fields);
  const has = (key: string): boolean => fields[key] !== undefined && fields[key] !== null;
  if (has("dt")) checkArgument('"dt"', fields.dt, nonNegative);
  const options = {
    dt: fields.dt || undefined,
    inputs: fields.inputs ?? undefined,
    outputs: fields.outputs ?? undefined,
  } as SystemOptions;
  const kind = has("num") || has("den") ? "polynomials" : PLANT_KEYS.some(has) ? "plant" : "matrices";
  const stray = (
    kind === "polynomials" ? ["A", "B", "C", "D", "E", ...PLANT_KEYS] : kind === "plant" ? ["D"] : []
  ).find(has);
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
  if (missing)
    throw new MudeltaError(
      "invalid-file",
      `The key "${missing}" is missing. A model has A, B, C and D, or num and den, or A, B1, B, C1, C, D11, D12 and D21.`,
    );
  const file =
    kind === "plant"
      ? readPlant(fields, options)
      : {
          system:
            kind === "matrices"
              ? readMatrices(fields, options)
              : tf(fields.num as Polynomial, fields.den as Polynomial, options),
        };
  return withBlocks(withPartition(file, fields), fields);
}

function withBlocks(file: ModelFile, fields: Fields): ModelFile {
  if (fields.blocks === undefined || fields.blocks === null || (isList(fields.blocks) && fields.blocks.length === 0))
    return file;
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

function toFields(value: unknown): Fields {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Fields;
  throw new MudeltaError("invalid-file", `A model must be a JSON object, not ${describe(value)}.`);
}

/** Other keys only describe, and are ignored. One that is nearly a known key is more likely a slip. */
function checkKeys(fields: Fields): void {
  for (const [key, value] of Object.entries(fields)) {
    const plain = key.toLowerCase().replace(/[^a-z0-9]/g, "");
    const meant =
      KEYS.find((known) => known.toLowerCase() === plain) ?? (Object.hasOwn(FOREIGN, plain) ? FOREIGN[plain] : key);
    if (meant !== key)
      throw new MudeltaError("invalid-file", `The key "${key}" is not known. Did you mean "${meant}"?`);
    if (DELAYS.includes(plain) && [value].flat(2).some(Boolean)) {
      throw new MudeltaError(
        "unsupported",
        `The key "${key}" is not supported. Put a Padé model of the delay into the system.`,
      );
    }
  }
}

/** A matrix. A flat list, which is how MATLAB writes any vector, is a column if `column` says so for its length. */
function readMatrix(fields: Fields, key: string, column: (length: number) => boolean): Matrix {
  const value = fields[key] ?? [];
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
  return ss(a, b, c, fields.D === 0 || (d.data.length === 0 && a.rows > 0) ? 0 : d, {
    ...options,
    E: readDescriptor(fields),
  });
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
      return fields[key] === 0 || matrix.data.length === 0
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
