// Systems that are one variable: the objects of MATLAB and Octave, and the packed matrices of the μ-Tools.

import { MudeltaError, unless } from "../../common/errors.ts";
import { limitOf, requireWithin } from "../../common/limits.ts";
import { part } from "../../linalg/algebra.ts";
import { range } from "../../linalg/vector.ts";
import { zpk } from "../../lti/construct.ts";
import { type ModelFile, readModelFields } from "../model-fields.ts";
import { readLoose, toMatrix } from "./loose.ts";
import {
  cellValue,
  countOf,
  describeValue,
  matrixValue,
  type NumericValue,
  textValue,
  type Value,
  type Variables,
} from "./value.ts";

const READABLE = ["ss", "tf", "zpk"];
const CLASSES = [...READABLE, "pid", "pidstd", "idss", "idtf", "idpoly", "genss", "uss", "frd", "idfrd"];
/** Where an object keeps the fields of its parent classes, and its data. */
const HOLDERS = ["lti", "dynamicsys", "Data"];

export function isSystemObject(value: Value): boolean {
  return "className" in value && CLASSES.includes(value.className ?? "");
}

/** `remedy` is the line that saves its matrices. */
export function readObject(value: Value, remedy: string): ModelFile {
  const className = "className" in value ? (value.className ?? "") : "";
  const open = value.kind === "struct" && READABLE.includes(className);
  const fields = open ? unless(["unsupported"], () => flatten(value, HOLDERS.length)) : undefined;
  if (!fields || !["a", "num", "z"].some((key) => fields.has(key)))
    throw new MudeltaError(
      "unsupported",
      `It is an opaque ${className} object, which only MATLAB can open. To save its numbers, run there: ${remedy}`,
    );
  for (const key of ["InputName", "OutputName", "inname", "outname"]) {
    const names = fields.get(key);
    // An unnamed signal may be any empty array.
    if (names?.kind === "cell")
      fields.set(key, cellValue(names.items.map((name) => (name.kind === "text" ? name : textValue("")))));
  }
  const [variable, num, den] = ["Variable", "num", "den"].map((key) => fields.get(key));
  // A saved object has lists of one length, which mean the same in z and in 1/z. A script need not.
  if (variable?.kind === "text" && /-1|q/.test(variable.rows[0]) && lengthsOf(num) !== lengthsOf(den))
    throw new MudeltaError("unsupported", "Its polynomials are in 1/z. Write them in descending powers of z.");
  // Octave marks a static gain so.
  const time = fields.get("tsam");
  if (time?.kind === "numeric" && time.real()[0] === -2) fields.delete("tsam");
  if (className === "zpk") for (const [key, matrix] of zpkMatrices(fields)) fields.set(key, matrix);
  const { notes: _, ...model } = readLoose(fields);
  return model;
}

function lengthsOf(polynomials: Value | undefined): string {
  const all = polynomials?.kind === "cell" ? polynomials.items : polynomials ? [polynomials] : [];
  return String(all.map(({ size }) => countOf(size)));
}

function flatten(value: Value, depth: number): Map<string, Value> {
  const own = value.kind === "opaque" ? value.properties?.() : value.kind === "struct" ? value.items[0] : undefined;
  if (!own || countOf(value.size) !== 1 || depth < 0) throw new MudeltaError("unsupported", "It is no single object.");
  const fields = new Map<string, Value>();
  for (const [name, field] of own) {
    if (HOLDERS.includes(name)) for (const [key, inner] of flatten(field, depth - 1)) fields.set(key, inner);
    else if (name === "Delay") for (const [key, inner] of flatten(field, 0)) fields.set(`${key}Delay`, inner);
    else fields.set(name === "Td" ? "InputDelay" : name, field);
  }
  return fields;
}

function zpkMatrices(fields: Variables): Variables {
  const [zeros, poles, gain] = ["z", "p", "k"].map((key) => {
    const given = fields.get(key);
    const value = given?.kind === "cell" && given.items.length === 1 ? given.items[0] : given;
    if (value?.kind !== "numeric")
      throw new MudeltaError("unsupported", "Only a zpk with one input and one output is read. Convert it with ss.");
    requireWithin("states", countOf(value.size));
    const [re, im] = [value.real(), value.imaginary?.()];
    return range(0, re.length).map((k) => [re[k], im?.[k] ?? 0] as const);
  });
  const system = zpk(zeros, poles, gain.length === 1 ? gain[0][0] : Number.NaN);
  return new Map((["A", "B", "C", "D"] as const).map((key) => [key, matrixValue(system[key])]));
}

/** [A B n; C D 0; 0 0 −∞], from Balas and others, "μ-Analysis and Synthesis Toolbox", 1993. */
export function isPacked(value: Value): boolean {
  const { size } = value;
  const fits = size.length === 2 && size.every((length) => length > 1) && 8 * countOf(size) <= limitOf("unpacked");
  return value.kind === "numeric" && value.type === "double" && fits && value.real().at(-1) === -Infinity;
}

export function readPacked(value: NumericValue): ModelFile {
  const whole = toMatrix(value, "It");
  const [rows, columns] = [whole.rows - 1, whole.columns - 1];
  const n = whole.get(0, columns);
  const border = [...whole.getColumn(columns).slice(1, -1), ...whole.getRow(rows).slice(0, -1)];
  if (!Number.isInteger(n) || n < 0 || n > Math.min(rows, columns) || border.some((entry) => entry !== 0))
    throw new MudeltaError(
      "invalid-file",
      "It ends in -Inf like a packed system matrix, but its border is not that of one.",
    );
  return readModelFields({
    A: part(whole, 0, 0, n, n),
    B: part(whole, 0, n, n, columns - n),
    C: part(whole, n, 0, rows - n, n),
    D: part(whole, n, n, rows - n, columns - n),
  });
}

export function readGain(value: NumericValue): ModelFile {
  if (countOf(value.size) === 0)
    throw new MudeltaError("invalid-file", `It is a ${describeValue(value)}, and no model.`);
  return readLoose(new Map([["D", value]]));
}
