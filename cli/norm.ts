import type { Command } from "commander";
import { atFrequency, formatNumber } from "../src/common/text.ts";
import { hinfNorm, isStable, linfNorm } from "../src/frequency/analysis.ts";
import { describeGrid } from "../src/frequency/gain-grid.ts";
import { h2Norm } from "../src/lti/norms.ts";
import { StateSpace } from "../src/lti/state-space.ts";
import { type OutputFlags, print, table } from "./output.ts";
import { type ChannelFlags, FILE_HELP, readChannel, withChannelFlags } from "./subject.ts";

export function addNorm(program: Command): void {
  withChannelFlags(program.command("norm"))
    .description("the H∞, L∞ and H2 norms of a system, or of a plant from w to z")
    .argument("<file>", FILE_HELP)
    .action(async (path: string, flags: ChannelFlags & OutputFlags) => {
      const { system, notes } = await readChannel(path, flags);
      const stable = isStable(system);
      const hinf = hinfNorm(system);
      const linf = stable ? hinf : linfNorm(system);
      const h2 = system instanceof StateSpace ? h2Norm(system) : null;
      const { grid } = linf;
      print(
        flags,
        {
          hinf: hinf.value,
          frequency: hinf.frequency,
          h2,
          stable,
          linf: linf.value,
          linfFrequency: linf.frequency,
          grid,
          notes,
        },
        () => [
          ...notes,
          ...table([
            ["Stable", stable ? "yes" : "no"],
            ["H∞ norm", formatNumber(hinf.value, 9) + atFrequency(hinf.frequency)],
            !stable && ["L∞ norm", formatNumber(linf.value, 9) + atFrequency(linf.frequency)],
            h2 !== null && ["H2 norm", formatNumber(h2, 9) + (stable && h2 === Infinity ? " (D is not zero)" : "")],
            grid !== null && ["Grid", describeGrid(grid)],
          ]),
        ],
      );
    });
}
