import type { Command } from "commander";
import { atFrequency, formatNumber, plural } from "../src/common/text.ts";
import { margins } from "../src/frequency/analysis.ts";
import { hasData } from "../src/frequency/data.ts";
import type { Disk } from "../src/lti/margins.ts";
import { controllerOption, type LoopFlags, readOpenLoop } from "./input.ts";
import { type OutputFlags, print, table } from "./output.ts";

function describeDisk({ margin, gainRange, degrees, frequency }: Disk): string {
  const [low, high] = gainRange.map((gain) => formatNumber(gain, 4));
  return `${formatNumber(margin, 4)}${atFrequency(frequency)}: gain from ${low} to ${high}, or phase ±${formatNumber(degrees, 4)}°`;
}

export function addMargins(program: Command): void {
  program
    .command("margins")
    .description("the stability margins of an open loop L, closed as 1 + L")
    .argument("<file>", "a model file")
    .addOption(controllerOption())
    .action(async (path: string, flags: LoopFlags & OutputFlags) => {
      const { loop, notes } = await readOpenLoop(path, flags);
      const result = margins(loop);
      const { closedLoopStable: stable, gainMargins, phaseMargins, loopDisks } = result;
      const several = loopDisks.length > 1;
      const where = (margin: { frequency: number; loop: number }): string =>
        atFrequency(margin.frequency) + (several ? ` in loop ${margin.loop + 1}` : "");
      const listed = (label: string, values: string[]): [string, string][] =>
        (values.length > 0 ? values : ["no crossing"]).map((value, k) => [k === 0 ? label : "", value]);
      print(flags, result, () => [
        ...notes,
        ...(hasData(loop) ? ["Crossings are interpolated: nothing is known between the samples."] : []),
        ...table([
          ["Closed loop", stable ? "stable" : "not stable, so the figures below are no margins of safety"],
          [
            "Encirclements",
            `${result.encirclements} clockwise, with ${plural(result.unstablePoles, "unstable open-loop pole")}`,
          ],
          ...listed(
            "Gain margins",
            gainMargins.map(
              (margin) =>
                `×${formatNumber(margin.ratio)} (${formatNumber(20 * Math.log10(margin.ratio), 4)} dB)${where(margin)}`,
            ),
          ),
          ...listed(
            "Phase margins",
            phaseMargins.map((margin) => `${formatNumber(margin.degrees)}°${where(margin)}`),
          ),
          stable && ["Delay margin", `${formatNumber(result.delayMargin)} s`],
          stable && [several ? "Disk, all loops" : "Disk margin", describeDisk(result.disk)],
          ...(stable && several
            ? loopDisks.map((disk, k): [string, string] => [`Disk, loop ${k + 1}`, describeDisk(disk)])
            : []),
        ]),
      ]);
    });
}
