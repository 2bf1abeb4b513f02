// The blocks of Δ as plain data, the form in which files and `structuredSingularValue` take them.

import { MudeltaError } from "../common/errors.ts";
import {
  checkArgument,
  checkedLater,
  checkOptions,
  finite,
  flag,
  oneOf,
  positive,
  positiveCount,
  type Rules,
  satisfying,
  text,
} from "../common/options.ts";
import { Structure } from "./structure.ts";
import { complexBlock, realBlock } from "./uncertain.ts";

export interface BlockShape {
  type: "real" | "complex-scalar" | "complex-full";
  /** How often a scalar is repeated, or the order of a square full block; 1 by default. */
  size?: number;
  /** Of a full block that is not square. */
  rows?: number;
  columns?: number;
  /** How often a full block is repeated; once by default. */
  repeats?: number;
}

export interface BlockDescription extends BlockShape {
  /** "delta1", "delta2" and so on by default. */
  name?: string;
  /** With the next three, it only sets the units in which values are reported. */
  nominal?: number;
  /** The radius, or half the length of the range; 1 by default. */
  halfRange?: number;
  /** For a real block whose nominal value is off-centre. */
  range?: readonly [number, number];
}

/** Keys that only describe pass, so that the blocks of a file can be given as they are. */
export const shapeRules: Rules<BlockShape & { name?: string; repeated?: boolean; description?: string }> = {
  type: oneOf(["real", "complex-scalar", "complex-full"]),
  size: positiveCount,
  rows: positiveCount,
  columns: positiveCount,
  repeats: positiveCount,
  name: text,
  repeated: flag,
  description: checkedLater,
};

const fileRules: Rules<BlockDescription> = {
  ...shapeRules,
  nominal: finite,
  halfRange: positive,
  range: checkedLater,
};

export function toStructure(blocks: readonly BlockDescription[], rules: Rules<BlockShape> = fileRules): Structure {
  checkArgument(
    "blocks",
    blocks,
    satisfying((value) => Array.isArray(value) && value.length > 0, "a list of blocks"),
  );
  const parts = blocks.map((given, k) => {
    checkOptions<BlockShape>(`blocks[${k}]`, given, rules, ["type"]);
    const { type, size, name = `delta${k + 1}`, nominal, halfRange = 1, range } = given;
    const stray = (
      type === "complex-full" ? ["range"] : ["rows", "columns", "repeats", ...(type === "real" ? [] : ["range"])]
    ).find((key) => key in given);
    if (stray)
      throw new MudeltaError("invalid-option", `blocks[${k}] is of the type "${type}", which has no "${stray}".`);
    if (type === "real") {
      const around = nominal ?? 0;
      return {
        block: realBlock(name, { nominal, range: range ?? [around - halfRange, around + halfRange] }),
        repeats: size ?? 1,
      };
    }
    if (type === "complex-scalar")
      return { block: complexBlock(name, "complex", { nominal, radius: halfRange }), repeats: size ?? 1 };
    const { rows = size, columns = size, repeats = 1 } = given;
    if ((rows === undefined) !== (columns === undefined) || (size !== undefined && (rows !== size || columns !== size)))
      throw new MudeltaError("size-mismatch", `blocks[${k}] needs either "size", or both "rows" and "columns".`);
    return { block: complexBlock(name, "complex", { rows, columns, nominal, radius: halfRange }), repeats };
  });
  const clash = parts.find(({ block }, k) => parts.findIndex((other) => other.block.name === block.name) < k);
  if (clash) {
    throw new MudeltaError(
      "name-clash",
      `Two different blocks are named "${clash.block.name}". Rename one, or list it once with a larger size.`,
    );
  }
  return new Structure(parts);
}

export function describeBlocks({ groups }: Structure): BlockDescription[] {
  return groups.map(({ block, repeats }) => {
    const { name, nominal, rows, columns } = block;
    if (block.type === "real") return { name, type: "real", size: repeats, nominal, range: block.range };
    const units = { nominal, halfRange: block.radius };
    return rows * columns === 1
      ? { name, type: "complex-scalar", size: repeats, ...units }
      : { name, type: "complex-full", rows, columns, repeats, ...units };
  });
}
