// A tuned loop, cut open at each of its blocks.

import { series } from "../lft/algebra.ts";
import { channelsOf, LftModel, replaceBlocks, toLft } from "../lft/model.ts";
import { pickSignals, sideBySide } from "../lti/interconnect.ts";
import { StateSpace } from "../lti/state-space.ts";
import type { Loops } from "../synthesis/goals/demand.ts";
import type { Design } from "../synthesis/goals/goal.ts";

type Blocks = Design["blocks"];

export interface Cut {
  readonly block: string;
  /** Such as "the output of C". */
  readonly place: string;
  /** The L of 1 + L in each model that has the block, with all other blocks closed. A single one has no name. */
  readonly loops: Record<string, LftModel>;
}

function cutAt(loop: LftModel, blocks: Blocks, name: string, side: "input" | "output"): LftModel {
  const open = replaceBlocks(loop, (each) =>
    each.kind === "tunable" && each.name !== name ? blocks[each.name] : undefined,
  );
  const channels = channelsOf(open);
  const [own, rest] = [true, false].map((is) => channels.filter((channel) => (channel.block.name === name) === is));
  const [outputs, inputs] = (["outputs", "inputs"] as const).map((key) =>
    [...own, ...rest].flatMap((channel) => channel[key]),
  );
  const core = pickSignals(open.core, outputs, inputs);
  const plant = new LftModel(
    new StateSpace(core.matrix, core.order, { dt: core.dt }),
    rest.map((channel) => channel.block),
  );
  const controller = sideBySide(own.map(() => blocks[name]));
  return toLft(side === "output" ? series(plant, controller, -1) : series(controller, plant, -1), "The loop");
}

/** Each block is cut on the side with fewer signals. A square one with several loops is cut on both, which differ. */
export function cutsOf(loops: Loops, blocks: Blocks): Cut[] {
  return Object.entries(blocks).flatMap(([block, { inputCount, outputCount }]) => {
    const sides =
      outputCount > inputCount
        ? (["input"] as const)
        : outputCount === inputCount && inputCount > 1
          ? (["output", "input"] as const)
          : (["output"] as const);
    const using = [...loops].filter(([, loop]) => loop.blocks.some(({ name }) => name === block));
    return sides.map((side) => ({
      block,
      place: `the ${side} of ${block}`,
      loops: Object.fromEntries(
        using.map(([name, loop]) => [loops.size > 1 ? name : "", cutAt(loop, blocks, block, side)]),
      ),
    }));
  });
}
