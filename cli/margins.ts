import type { Command } from "commander";
import { atFrequency, formatNumber, plural } from "../src/common/text.ts";
import { margins } from "../src/frequency/analysis.ts";
import { hasData } from "../src/frequency/data.ts";
import type { Model } from "../src/lft/model.ts";
import type { Disk } from "../src/lti/margins.ts";
import { cutOpen } from "./cut.ts";
import { nominalModel } from "./input.ts";
import { type OutputFlags, print, table } from "./output.ts";
import {
  FILE_HELP,
  nominalNotes,
  readSubject,
  requireOneModel,
  type SubjectFlags,
  withSubjectFlags,
} from "./subject.ts";

function describeDisk({ margin, gainRange, degrees, frequency }: Disk): string {
  const [low, high] = gainRange.map((gain) => formatNumber(gain, 4));
  return `${formatNumber(margin, 4)}${atFrequency(frequency)}: gain from ${low} to ${high}, or phase ±${formatNumber(degrees, 4)}°`;
}

interface MarginFlags extends SubjectFlags, OutputFlags {
  at?: string[];
}

async function readOpenLoop(path: string, flags: MarginFlags): Promise<{ loop: Model; notes: string[] }> {
  const subject = await readSubject(path, flags);
  requireOneModel(subject);
  const { loops, place } = cutOpen(subject, flags.at);
  const [[, loop]] = loops;
  const notes = [
    ...subject.notes,
    place !== undefined && `The loop cut at ${place}.`,
    place === undefined &&
      subject.study &&
      "The study from its inputs to its outputs, taken as L. To cut a loop in it, give --at.",
    ...nominalNotes(loop),
    hasData(loop) && "Crossings are interpolated: nothing is known between the samples.",
  ];
  return { loop: nominalModel(loop), notes: notes.filter((note) => typeof note === "string") };
}

export function addMargins(program: Command): void {
  withSubjectFlags(program.command("margins"))
    .description("the stability margins of an open loop L, closed as 1 + L")
    .argument("<file>", FILE_HELP)
    .option("--at <names...>", "cut the loop at these signals, or at a tuned block (default: the first block)")
    .action(async (path: string, flags: MarginFlags) => {
      const { loop, notes } = await readOpenLoop(path, flags);
      const result = margins(loop);
      const { closedLoopStable: stable, gainMargins, phaseMargins, loopDisks } = result;
      const several = loopDisks.length > 1;
      const where = (margin: { frequency: number; loop: number }): string =>
        atFrequency(margin.frequency) + (several ? ` in loop ${margin.loop + 1}` : "");
      const listed = (label: string, values: string[]): [string, string][] =>
        (values.length > 0 ? values : ["no crossing"]).map((value, k) => [k === 0 ? label : "", value]);
      print(flags, { ...result, notes }, () => [
        ...notes,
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
