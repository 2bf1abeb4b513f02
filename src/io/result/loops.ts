// The loops of a design, with their tunable blocks left open. Verification closes them afresh with the stated blocks.

import * as z from "zod/mini";
import { type Block, isFixed, isUncertain, type TunableBlock } from "../../lft/block.ts";
import { describeBlocks, toStructure } from "../../lft/block-list.ts";
import { LftModel } from "../../lft/model.ts";
import { Structure } from "../../lft/structure.ts";
import type { Loops } from "../../synthesis/goals/demand.ts";
import type { Design } from "../../synthesis/goals/goal.ts";
import { invalid } from "../faults.ts";
import { describeFixed, toFixedBlocks } from "../fixed-blocks.ts";
import { readSystemFields } from "../model-fields.ts";

export interface OpenDesign {
  readonly loops: Loops;
  /** The values of their tunable blocks. */
  readonly blocks: Design["blocks"];
}

export const loopSchema = z.object({
  core: z.unknown(),
  uses: z.array(z.union([z.string(), z.number()])),
  uncertain: z.array(z.any()),
  fixed: z._default(z.unknown(), []),
});

export function loopFields({ core, uses, blocks }: LftModel): z.infer<typeof loopSchema> {
  const fixed = blocks.filter(isFixed);
  return {
    core,
    // A fixed block has no name of its own, so it goes by its place in the list.
    uses: uses.map((block) => (isFixed(block) ? fixed.indexOf(block) : block.name)),
    uncertain: describeBlocks(new Structure(blocks.filter(isUncertain).map((block) => ({ block, repeats: 1 })))),
    fixed: fixed.map(describeFixed),
  };
}

export function readLoop(
  { core, uses, uncertain, fixed }: z.infer<typeof loopSchema>,
  tunable: readonly TunableBlock[],
): LftModel {
  const system = readSystemFields(core);
  const listed = toFixedBlocks(fixed, system.dt);
  const named: Block[] = [
    ...tunable,
    ...(uncertain.length > 0 ? toStructure(uncertain).groups.map(({ block }) => block) : []),
  ];
  const used = uses.map((use) => {
    const block = typeof use === "number" ? listed[use] : named.find(({ name }) => name === use);
    if (block) return block;
    throw invalid(`A loop uses the block ${JSON.stringify(use)}, which the file lacks.`);
  });
  return new LftModel(system, used);
}
