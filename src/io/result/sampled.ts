// Whether the loops of a stored design stay stable when its blocks run on a computer.

import { unless } from "../../common/errors.ts";
import { withPade } from "../../frequency/delay.ts";
import { isFixed } from "../../lft/block.ts";
import { exposeBlocks, nominal, toLft } from "../../lft/model.ts";
import { sideBySide } from "../../lti/interconnect.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { withoutSignals } from "../../synthesis/goals/demand.ts";
import type { Warning } from "../../synthesis/warning.ts";
import { checkLoop } from "../export/sampling.ts";
import type { OpenDesign } from "./loops.ts";

const PADE_ORDER = 8;

/** For the nominal models. One with data cannot be sampled, and one that was unstable before has nothing to lose. */
export function checkSampledLoops(
  { loops, blocks }: OpenDesign,
  discretize: (system: StateSpace) => StateSpace,
): Warning[] {
  return [...loops].flatMap(([name, loop]) => {
    const open = withPade(toLft(nominal(withoutSignals(loop)), "The loop"), PADE_ORDER);
    if (open.uses.length === 0 || open.uses.some(isFixed)) return [];
    const designed = sideBySide(open.uses.map((block) => blocks[block.name]));
    const plant = exposeBlocks(open, () => true).core;
    const sampled = discretize(designed);
    const message = `With every block sampled at ${sampled.dt} s, ${loops.size > 1 ? `the model "${name}"` : "the loop"} of the design is unstable.`;
    return (unless(["unstable"], () => checkLoop(plant, designed, sampled)) ?? []).map(({ code }) => ({
      code,
      message,
    }));
  });
}
