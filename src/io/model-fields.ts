// A model from the fields of a file of any format: a system by its matrices or its polynomials, or a plant by its blocks.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { checkArgument, count, nonNegative } from "../common/options.ts";
import { describe, plural } from "../common/text.ts";
import { type BlockDescription, toStructure } from "../lft/block-list.ts";
import type { Model } from "../lft/model.ts";
import { toModel } from "../lft/structure.ts";
import { isList } from "../linalg/matrix.ts";
import { type Polynomial, tf } from "../lti/construct.ts";
import { requireSystem, type StateSpace, type SystemOptions } from "../lti/state-space.ts";
import { withDelays } from "./delay-fields.ts";
import { closeFixed } from "./fixed-blocks.ts";
import { type Fields, knownFields, MATRIX_KEYS, PLANT_KEYS, toFields } from "./model-keys.ts";
import { fromResponseData, type ResponseData } from "./response-data.ts";
import { gridOf, readMatrices, readPlant, readPolynomials } from "./system-fields.ts";

export interface ModelFile {
  /** A plain system, unless it has uncertain blocks, delays or data. A plant's inputs are [w, u] and its outputs [z, y]. */
  readonly model: Model;
  /** For a plant, the number of controls u. */
  readonly nu?: number;
  /** For a plant, the number of measurements y. */
  readonly ny?: number;
  /** What the reader chose, in words, if the file left it a choice. */
  readonly notes?: readonly string[];
}

export function readModelFields(value: unknown): ModelFile {
  const fields = knownFields(toFields(value));
  const has = (key: string): boolean => key in fields;
  if (has("dt")) checkArgument('"dt"', fields.dt, nonNegative);
  const options = {
    dt: fields.dt || undefined,
    inputs: fields.inputs,
    outputs: fields.outputs,
  } as SystemOptions;
  if (has("response") && !["A", "D", "num"].some(has)) {
    const { frequencies, response, unstablePoles, integrators } = fields;
    return finished(
      fromResponseData({ frequencies, response, unstablePoles, integrators, ...options } as ResponseData),
      fields,
    );
  }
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
  if (kind === "matrices") return finished(readMatrices(fields, options), fields);
  if (kind === "plant") {
    const { system, ...partition } = readPlant(fields, options);
    return finished(system, fields, partition);
  }
  const [num, den] = readPolynomials(fields);
  const entry = (grid: Polynomial[][], i: number, j: number): Polynomial => grid[i]?.[j] ?? grid[0][0];
  const entryOf = (i: number, j: number): Model =>
    tf(entry(gridOf(num), i, j), entry(gridOf(den), i, j), { dt: options.dt });
  return finished(tf(num, den, options), fields, {}, entryOf);
}

/** The system of the fields that have no blocks, delays or data. */
export function readSystemFields(value: unknown): StateSpace {
  return requireSystem(readModelFields(value).model as StateSpace, "The file");
}

type Partition = Pick<ModelFile, "nu" | "ny">;

/** The first signals are those of Δ, and the next those of the fixed blocks. The last are u and y. */
function finished(
  open: Model,
  fields: Fields,
  implied: Partition = {},
  entryOf?: (i: number, j: number) => Model,
): ModelFile {
  const partition = readPartition(open, fields, implied);
  const uncertain = withBlocks(open, partition, fields);
  const fixed = [fields.fixed ?? []].flat();
  requireWithin("delays", fixed.length);
  const closed = fixed.length > 0 ? closeFixed(uncertain, fixed) : uncertain;
  readPartition(closed, fields, implied);
  return { model: withDelays(closed, fields, closed === open ? entryOf : undefined), ...partition };
}

function withBlocks(system: Model, { nu = 0, ny = 0 }: Partition, fields: Fields): Model {
  if (fields.blocks === undefined || (isList(fields.blocks) && fields.blocks.length === 0)) return system;
  if (isList(fields.blocks)) requireWithin("signals", fields.blocks.length, "The list of blocks");
  const structure = toStructure(fields.blocks as BlockDescription[]);
  const sides = [
    ["input", system.inputCount, structure.rows, "nw", nu, "u"],
    ["output", system.outputCount, structure.columns, "nz", ny, "y"],
  ] as const;
  for (const [noun, available, taken, key, controlled, signal] of sides) {
    const rest = available - taken - controlled;
    if (rest >= 0 && (fields[key] ?? rest) === rest) continue;
    const others = [
      fields[key] ? `"${key}" is ${describe(fields[key])}` : "",
      controlled ? `${signal} takes ${controlled}` : "",
    ].filter(Boolean);
    throw new MudeltaError(
      "size-mismatch",
      `The sizes of the blocks do not match the system: ${[`they take ${plural(taken, noun)}`, ...others].join(", ")}, but it has ${available}.`,
    );
  }
  return toModel({ system: requireSystem(system as StateSpace, 'The key "blocks"'), structure });
}

function readPartition(system: Model, fields: Fields, file: Partition): Partition {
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
  return nu > 0 ? { nu, ny } : {};
}
