// A model as every file holds it: one system, and the lists of the blocks that close its first signals.

import { isFixed } from "../lft/block.ts";
import { type BlockDescription, describeBlocks } from "../lft/block-list.ts";
import { exposeBlocks, type LftModel } from "../lft/model.ts";
import { toUncertainSystem } from "../lft/structure.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { describeFixed, type FixedDescription } from "./fixed-blocks.ts";

export interface ModelParts {
  readonly system: StateSpace;
  readonly blocks?: BlockDescription[];
  readonly fixed?: FixedDescription[];
}

/** A list that would be empty is left out. `owner` is named in the error for a tunable block. */
export function partsOf(model: LftModel, owner: string): ModelParts {
  if (model.uses.length === 0) return { system: model.core };
  const fixed = model.uses.filter(isFixed).map(describeFixed);
  if (fixed.length > 0) return { ...partsOf(exposeBlocks(model, isFixed), owner), fixed };
  const { system, structure } = toUncertainSystem(model, owner);
  return { system, blocks: describeBlocks(structure) };
}

/** The keys of its model file. */
export function modelFields(model: LftModel): object {
  const { system, ...lists } = partsOf(model, "A result");
  return { ...system.toJSON(), ...lists };
}
