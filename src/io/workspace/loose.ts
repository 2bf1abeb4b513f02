// A model from variables or fields named A, B, C and so on. Unlike the keys of a JSON file, they stand among others
// that have nothing to do with it.

import { MudeltaError } from "../../common/errors.ts";
import { Budget, requireWithin } from "../../common/limits.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { range } from "../../linalg/vector.ts";
import { type ModelFile, readModelFields } from "../model-fields.ts";
import { DATA_KEYS, keyOf, MATRIX_KEYS } from "../model-keys.ts";
import { countOf, describeValue, type NumericValue, type Value, type Variables } from "./value.ts";

type Form = "matrices" | "polynomials" | "data";

/** The form of the model that the names suggest, if any. */
export function formOf(variables: Variables): Form | undefined {
  const keys = new Set([...variables].map(([name, { kind }]) => kind !== "struct" && keyOf(name)));
  const needed = [["A"], ["B", "B1", "B2"], ["C", "C1", "C2", "E"]];
  if (needed.every((choices) => choices.some((key) => keys.has(key)))) return "matrices";
  if (keys.has("num") && keys.has("den")) return "polynomials";
  return keys.has("frequencies") && keys.has("response") ? "data" : undefined;
}

export function readLoose(variables: Variables, chosen?: Form): ModelFile {
  const named = [...variables].flatMap(([name, value]) => {
    const key = keyOf(name);
    return key ? [{ name, key, value }] : [];
  });
  const form = chosen ?? formOf(variables);
  if (!chosen && form === "matrices" && ["num", "den"].every((key) => named.some((each) => each.key === key)))
    throw new MudeltaError(
      "invalid-file",
      'It holds both A, B, C and num, den. Choose "A" or "num" with the option "variable".',
    );
  const order = (variables.get("A") ?? variables.get("a"))?.size[0] ?? 0;
  const parts = named.filter(({ name, key, value }) => {
    if (["inputs", "outputs"].includes(key)) return value.kind === "cell" || value.kind === "text";
    if (key === "fixed" || DATA_KEYS.includes(key)) return key !== "fixed" && form === "data";
    if (["num", "den"].includes(key)) return form === "polynomials" || !form;
    if (!MATRIX_KEYS.includes(key)) return true;
    if (form && form !== "matrices") return false;
    if (name === key) return true;
    // A damping c or a gain b1 is no matrix of the model.
    if (name.length === 1 && variables.has(key)) return false;
    if (countOf(value.size) === 1 && order > 1 && key[0] !== "D") return false;
    if (name.length === 1 && "DE".includes(key) && ["A", "B", "C"].every((other) => variables.has(other)))
      throw new MudeltaError(
        "invalid-file",
        `It has "${name}" beside A, B and C, which may or may not be ${key}. Rename it, or add ${key}.`,
      );
    return true;
  });

  const budget = new Budget();
  const fields = Object.fromEntries(parts.map(({ name, key, value }) => [name, toField(value, key, name, budget)]));
  const { name: sampled = "dt", value: time } = parts.find(({ key }) => key === "dt") ?? {};
  // MATLAB says so by −1, and python-control by True.
  if (fields[sampled] === (time?.kind === "numeric" && time.type === "logical" ? 1 : -1))
    throw new MudeltaError(
      "invalid-file",
      `Its sample time is unspecified. Set ${sampled}, in seconds, and save it again.`,
    );
  const file = readModelFields(fields);
  const note = `Discrete, with ${sampled} = ${file.model.dt} s of the file as the sample time.`;
  return file.model.dt && sampled !== "dt" ? { ...file, notes: [note] } : file;
}

/** From a complex vector, or an array indexed (output, input, frequency). */
function toResponse(value: Value, name: string, budget: Budget): unknown {
  const { size } = value;
  const vector = size.length < 3 && size.filter((length) => length !== 1).length <= 1;
  if (value.kind !== "numeric" || !(vector || size.length === 3) || countOf(size) === 0)
    throw new MudeltaError(
      "invalid-file",
      `${name} is a ${describeValue(value)}, and no array of outputs × inputs × frequencies.`,
    );
  budget.spend("items", countOf(size), name);
  const [rows, columns, count] = vector ? [1, 1, countOf(size)] : size;
  const [re, im] = [value.real(), value.imaginary?.()];
  const pair = (index: number): number[] => [re[index], im?.[index] ?? 0];
  return range(0, count).map((k) =>
    range(0, rows).map((i) => range(0, columns).map((j) => pair((i * columns + j) * count + k))),
  );
}

function toField(value: Value, key: string, name: string, budget: Budget): unknown {
  if (key === "response") return toResponse(value, name, budget);
  if (key === "num" || key === "den") return toPolynomials(value, name, budget);
  if (!MATRIX_KEYS.includes(key)) return toPlain(value, name, budget);
  if (value.kind === "cell" && value.items.length === 1) return toField(value.items[0], key, name, budget);
  if (value.kind !== "numeric" || countOf(value.size.slice(2)) !== 1) {
    const several = value.kind === "numeric" || value.kind === "cell" ? " Save one model of an array at a time." : "";
    throw new MudeltaError("invalid-file", `${name} is a ${describeValue(value)}, and no matrix of numbers.${several}`);
  }
  requireWithin(key === "A" ? "states" : "signals", Math.max(0, ...value.size), name);
  return value.size.length < 2 ? toPlain(value, name, budget) : toMatrix(value, name);
}

export function toMatrix(value: NumericValue, name: string): Matrix {
  return new Matrix(value.size[0], value.size[1], realEntries(value, name));
}

function realEntries(value: NumericValue, name: string): Float64Array {
  if (value.imaginary?.().some((entry) => entry !== 0))
    throw new MudeltaError("unsupported", `${name} is complex, and a model must be real.`);
  return value.real();
}

/** A cell is indexed {output, input}. The rows of a matrix are outputs, as `ss2tf` gives them. */
function toPolynomials(value: Value, name: string, budget: Budget): unknown {
  const list = (entry: Value): unknown[] => {
    // Octave wraps each polynomial in an object.
    const inner = (entry.kind === "struct" && entry.items[0]?.get("poly")) || entry;
    return [toPlain(inner, name, budget)].flat();
  };
  if (value.kind === "cell") {
    const [rows, columns] = value.size;
    if (value.items.length === 0 || rows * columns !== value.items.length)
      throw new MudeltaError("invalid-file", `${name} is a ${describeValue(value)}, and no table of polynomials.`);
    return range(0, rows).map((i) => range(0, columns).map((j) => list(value.items[i + j * rows])));
  }
  const plain = toPlain(value, name, budget);
  const table = value.size.length === 2 && value.size.every((length) => length > 1) && Array.isArray(plain);
  return table ? plain.map((row) => [row]) : plain;
}

/** What `jsonencode` would make of it: a number for a scalar, and a flat list for a vector. */
function toPlain(value: Value, name: string, budget: Budget): unknown {
  switch (value.kind) {
    case "numeric": {
      const count = countOf(value.size);
      if (count === 0) return [];
      budget.spend("items", count, name);
      const entries = realEntries(value, name);
      if (count === 1) return entries[0];
      const nest = (data: Float64Array, [length, ...rest]: readonly number[]): unknown[] =>
        rest.length === 0
          ? [...data]
          : range(0, length).map((k) => nest(data.subarray(k * countOf(rest), (k + 1) * countOf(rest)), rest));
      return nest(entries, value.size.length === 2 && value.size.includes(1) ? [count] : value.size);
    }
    case "text":
      return value.rows.length === 1 ? value.rows[0] : value.rows;
    case "cell":
      return value.items.map((item) => toPlain(item, name, budget));
    case "struct": {
      const items = value.items.map((item) =>
        Object.fromEntries(Array.from(item, ([key, field]) => [key, toPlain(field, name, budget)])),
      );
      return items.length === 1 ? items[0] : items;
    }
    default:
      throw new MudeltaError("unsupported", `${name} is a ${describeValue(value)}, which cannot be read.`);
  }
}
