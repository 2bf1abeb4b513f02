// The keys of a model, and the other ways in which people and tools spell them.

import { MudeltaError } from "../common/errors.ts";
import { describe, suggestion } from "../common/text.ts";
import { isList, Matrix } from "../linalg/matrix.ts";
import { parseJson } from "./json.ts";
import { parseDecimal } from "./text.ts";

export type Fields = Readonly<Record<string, unknown>>;

export const PLANT_KEYS = ["B1", "B2", "C1", "C2", "D11", "D12", "D21", "D22"];
export const MATRIX_KEYS = ["A", "B", "C", "D", "E", ...PLANT_KEYS];
export const DATA_KEYS = ["frequencies", "response", "unstablePoles", "integrators"];
const DELAY_KEYS = ["delay", "inputDelay", "outputDelay", "ioDelay", "internalDelay"];
const NUMERIC_KEYS = [...MATRIX_KEYS, ...DELAY_KEYS, "num", "den", "dt", "nu", "ny", "nw", "nz", ...DATA_KEYS];
const LIST_KEYS = ["inputs", "outputs", "blocks", "fixed"];
/** What other tools call them. */
const FOREIGN = {
  dt: ["ts", "tsam", "sampletime", "samplingtime", "sampleperiod", "samplingperiod", "timestep"],
  num: ["numerator"],
  den: ["denominator"],
  nu: ["ncon"],
  ny: ["nmeas"],
  inputs: ["inputname", "inputnames", "inname"],
  outputs: ["outputname", "outputnames", "outname"],
};
const SPELLINGS = new Map([
  ...[...NUMERIC_KEYS, ...LIST_KEYS, "timeUnit"].map((key) => [key.toLowerCase(), key] as const),
  ...Object.entries(FOREIGN).flatMap(([key, others]) => others.map((other) => [other, key] as const)),
]);
const BLOCK_KEYS = ["type", "size", "rows", "columns", "repeats", "name", "nominal", "halfRange", "range"];

const fold = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_]|\b-\b/g, "");

/** The key that a name spells, in any letter case and with any separators. */
export function keyOf(name: string): string | undefined {
  return SPELLINGS.get(fold(name));
}

export function isRecord(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !isList(value) && !(value instanceof Matrix);
}

export function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  map: (value: From) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value)]));
}

export function toFields(value: unknown): Fields {
  if (isRecord(value)) return value;
  throw new MudeltaError("invalid-file", `A model must be a JSON object, not ${describe(value)}.`);
}

/** The known keys in their own spelling, with their values in their own form. Other keys only describe. */
export function knownFields(given: Fields): Fields {
  const fields: Record<string, unknown> = {};
  const names = new Map<string, string>();
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || value === null) continue;
    const key = keyOf(name);
    if (key === undefined) {
      rejectNearMiss(name, value);
      continue;
    }
    if (names.has(key))
      throw new MudeltaError(
        "invalid-file",
        `It has both ${describe(names.get(key))} and ${describe(name)}, which mean the same. Keep one.`,
      );
    names.set(key, name);
    fields[key] = key === "blocks" ? toBlocks(value) : NUMERIC_KEYS.includes(key) ? withNumbers(value) : value;
  }
  for (const key of ["inputs", "outputs"]) if (typeof fields[key] === "string") fields[key] = [fields[key]];
  for (const key of ["dt", "nu", "ny", "nw", "nz", "inputs", "outputs"]) if (isEmpty(fields[key])) delete fields[key];
  if (given.discrete === true && !fields.dt)
    throw new MudeltaError("invalid-file", 'It says "discrete", but has no sample time. Add "dt", in seconds.');
  if (fields.timeUnit !== undefined && !/^"s(econds?)?"$/i.test(JSON.stringify(fields.timeUnit)))
    throw new MudeltaError(
      "unsupported",
      `Its time unit is ${describe(fields.timeUnit)}. Convert it to seconds, in MATLAB with chgTimeUnit(sys, 'seconds').`,
    );
  return fields;
}

const isEmpty = (value: unknown): boolean => isList(value) && value.length === 0;

/** Data under a name that is nearly a known key is more likely a slip than a description. */
function rejectNearMiss(name: string, value: unknown): void {
  if (typeof value === "string" && parseDecimal(value) === undefined) return;
  const bare = fold(name)
    .replace(/[^a-z0-9]/g, "")
    .replace(/^mat(rix)?|mat(rix)?$/, "");
  const meant = SPELLINGS.get(bare) ?? LIST_KEYS.find((key) => key === `${bare}s`);
  const block = /^([bc]\d|d+[\dl]+)$/.test(bare);
  if (meant || block)
    throw new MudeltaError(
      "invalid-file",
      `The key ${describe(name)} is not known.${meant ? ` Did you mean "${meant}"?` : suggestion(bare, PLANT_KEYS)}`,
    );
}

/** With numbers for numbers in quotes. */
function withNumbers(value: unknown): unknown {
  if (typeof value === "string") return parseDecimal(value) ?? value;
  return Array.isArray(value) && value.some((entry) => typeof entry !== "number") ? value.map(withNumbers) : value;
}

/** MATLAB writes a list of one block as that block, and [] for a field that only other blocks use. NumPy holds text. */
function toBlocks(value: unknown): unknown {
  const list =
    typeof value === "string" && value.startsWith("[") ? parseJson(value) : isRecord(value) ? [value] : value;
  if (!Array.isArray(list)) return list;
  return list.map((block: unknown) => {
    if (!isRecord(block)) return block;
    const entries = Object.entries(block).filter(([, entry]) => entry !== null && !isEmpty(entry));
    return Object.fromEntries(
      entries.map(([name, entry]) => {
        const known = BLOCK_KEYS.find((key) => key.toLowerCase() === fold(name));
        const key = known && !(known in block) ? known : name;
        if (key === "type" && typeof entry === "string") return [key, entry.trim().toLowerCase()];
        return [key, key === "name" ? entry : withNumbers(entry)];
      }),
    );
  });
}
