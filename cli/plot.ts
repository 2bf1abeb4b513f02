import { Argument, type Command } from "commander";
import { writePlot } from "../src/node/plots.ts";
import { nyquistPlot } from "../src/plot/nyquist.ts";
import { sigmaPlot } from "../src/plot/sigma.ts";
import { controllerOption, type LoopFlags, readChannel, readOpenLoop } from "./input.ts";
import { type OutputFlags, print } from "./output.ts";

interface PlotFlags extends LoopFlags, OutputFlags {
  output: string;
  title?: string;
}

export function addPlot(program: Command): void {
  program
    .command("plot")
    .description("draw the singular values of a system, or the Nyquist curve of an open loop")
    .addArgument(new Argument("<kind>", "what to draw").choices(["sigma", "nyquist"]))
    .argument("<file>", "a model file")
    .requiredOption("-o, --output <file>", "where to write it: .svg, or .json for the Vega-Lite specification")
    .option("--title <text>", "the title")
    .addOption(controllerOption())
    .action(async (kind: string, path: string, flags: PlotFlags) => {
      const { output, title } = flags;
      const spec =
        kind === "sigma"
          ? sigmaPlot((await readChannel(path, flags)).system, { title })
          : nyquistPlot((await readOpenLoop(path, flags)).loop, { title });
      await writePlot(spec, output);
      print(flags, { kind, output }, () => [`Wrote ${output}`]);
    });
}
