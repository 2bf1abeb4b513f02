import type { Command } from "commander";
import { MudeltaError } from "../src/common/errors.ts";
import { atFrequency, formatNumber, plural } from "../src/common/text.ts";
import { margins } from "../src/frequency/analysis.ts";
import { hasData } from "../src/frequency/data.ts";
import type { Model } from "../src/lft/model.ts";
import { openLoop } from "../src/lft/named-signals.ts";
import type { Disk } from "../src/lti/margins.ts";
import { type ModelFlags, modelOption, readClosedLoops } from "./closed-loops.ts";
import { controllerOption, isDesign, isStudy, nominalModel, readOpenLoop } from "./input.ts";
import { type OutputFlags, print, table } from "./output.ts";

function describeDisk({ margin, gainRange, degrees, frequency }: Disk): string {
  const [low, high] = gainRange.map((gain) => formatNumber(gain, 4));
  return `${formatNumber(margin, 4)}${atFrequency(frequency)}: gain from ${low} to ${high}, or phase ±${formatNumber(degrees, 4)}°`;
}

interface MarginFlags extends ModelFlags, OutputFlags {
  at?: string[];
}

/** A closed loop must be cut somewhere, or it would be taken for L. */
async function readCut(path: string, flags: MarginFlags): Promise<{ loop: Model; notes: string[] }> {
  const { at, model, variable } = flags;
  const refuse = (message: string): never => {
    throw new MudeltaError("invalid-option", message);
  };
  if (!at) {
    const closed = model !== undefined || (variable === undefined && (await isDesign(path)));
    if (closed) refuse(`${path} holds a closed loop. Name the signals at which to cut it with --at.`);
    const { loop, notes } = await readOpenLoop(path, flags);
    const note = "The study from its inputs to its outputs, taken as L. To cut a loop in it, give --at.";
    if (!(await isStudy(path))) return { loop, notes };
    if (loop.inputCount !== loop.outputCount)
      refuse(`${path} is no open loop. Name the signals at which to cut it with --at.`);
    return { loop, notes: [...notes, note] };
  }
  const loops =
    (await readClosedLoops(path, flags)) ?? refuse("The flag --at needs a study or the result file of a design.");
  if (loops.length > 1)
    refuse(`${path} has the models ${loops.map(([name]) => name).join(", ")}. Choose one with --model.`);
  return { loop: openLoop(nominalModel(loops[0][1]), at), notes: [`The nominal loop, cut at ${at.join(", ")}.`] };
}

export function addMargins(program: Command): void {
  program
    .command("margins")
    .description("the stability margins of an open loop L, closed as 1 + L")
    .argument("<file>", "a model file, a study, or the result file of a design")
    .option("--at <signals...>", "cut the closed loop of a study or a design at these signals")
    .addOption(modelOption())
    .addOption(controllerOption())
    .action(async (path: string, flags: MarginFlags) => {
      const { loop, notes } = await readCut(path, flags);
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
