// The flags of `plot` and `report`. The code that draws is only loaded when one of them runs.

import { Argument, type Command } from "commander";
import { number } from "./file-flags.ts";
import { FILE_HELP, withChannelFlags, withSubjectFlags } from "./subject.ts";
import { workersOption } from "./watch.ts";

const KINDS = ["sigma", "bode", "nyquist", "nichols", "step", "poles", "mu", "goals", "convergence"] as const;
export type Kind = (typeof KINDS)[number];

function withRunFlags(command: Command): Command {
  return command
    .option("--title <text>", "the heading")
    .option("--seed <n>", "the seed of all random choices (default: 0)", number)
    .option("--time-limit <seconds>", "a limit on the tuning or the analysis that comes first", number)
    .addOption(workersOption());
}

export function addPlot(program: Command): void {
  const command = withChannelFlags(program.command("plot"))
    .description("draw a model, a study or a result; a study with tunable blocks is tuned first")
    .addArgument(new Argument("<kind>", "what to draw").choices(KINDS))
    .argument("<files...>", "model, study or result files; several are overlaid")
    .requiredOption(
      "-o, --output <file>",
      "where to write it: .svg, .png, .html, or .json for the Vega-Lite specification",
    )
    .option("--at <names...>", "cut the loop at these signals, or at a tuned block (default: the first block)")
    .option("--goal <name>", "draw this goal of a design, with its bound")
    .option(
      "--band <frequencies...>",
      "the lowest and the highest frequency, in rad/s",
      (text, earlier: number[] = []) => [...earlier, number(text)],
    )
    .option("--duration <seconds>", "the last time of a step response", number)
    .option("--samples <n>", "how many samples of an uncertain model are drawn (default: 20)", number)
    .option("--no-margins", "do not take a single-loop system as an open loop in a Bode plot")
    .option("--robust-performance", "draw the μ of robust performance");
  withRunFlags(command).action(async (kind, paths, flags) => (await import("./drawing.ts")).plot(kind, paths, flags));
}

export function addReport(program: Command): void {
  const command = withSubjectFlags(program.command("report"))
    .description(
      "write one HTML page on a model, a study or a result; a study is tuned and an uncertain model analysed first",
    )
    .argument("<file>", FILE_HELP)
    .requiredOption("-o, --output <file>", "where to write it: a name that ends in .html");
  withRunFlags(command).action(async (path, flags) => (await import("./report.ts")).report(path, flags));
}
