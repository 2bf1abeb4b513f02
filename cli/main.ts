#!/usr/bin/env node

import { setFlagsFromString } from "node:v8";
import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { MudeltaError } from "../src/common/errors.ts";
import { withFlags } from "./flag-name.ts";

// Most runs last a second or two, and this V8 would spend a third of that optimising code that is hardly used.
// Later versions have a cheaper middle tier, and no such flag.
if (process.versions.v8.startsWith("11.")) setFlagsFromString("--interrupt-budget=1000000");

const BAD_INPUT = 2;
const INTERNAL_FAULT = 3;
const READ_MODELS = ["tune", "robust", "norm", "info", "margins", "plot", "report", "convert", "batch"];

/** Only the command that is run is loaded, which keeps the start quick. */
const COMMANDS: Readonly<Record<string, () => Promise<(program: Command) => void>>> = {
  tune: async () => (await import("./tune.ts")).addTune,
  robust: async () => (await import("./robust.ts")).addRobust,
  verify: async () => (await import("./verify.ts")).addVerify,
  norm: async () => (await import("./norm.ts")).addNorm,
  info: async () => (await import("./info.ts")).addInfo,
  margins: async () => (await import("./margins.ts")).addMargins,
  plot: async () => (await import("./plot.ts")).addPlot,
  report: async () => (await import("./plot.ts")).addReport,
  convert: async () => (await import("./convert.ts")).addConvert,
  sdp: async () => (await import("./sdp.ts")).addSdp,
  batch: async () => (await import("./batch.ts")).addBatch,
  worker: async () => (await import("./worker.ts")).addWorker,
};

const program = new Command("mudelta")
  .description("Robust-control design and analysis.")
  .version(manifest.version)
  .addHelpText("after", "\nExit status: 0 done; 1 done, but the answer is no; 2 bad input; 3 a fault in mudelta.")
  .exitOverride();
const [, , first] = process.argv;
const wanted = Object.hasOwn(COMMANDS, first)
  ? [first]
  : ["--version", "-V"].includes(first)
    ? []
    : Object.keys(COMMANDS);
for (const name of wanted) (await COMMANDS[name]())(program);
for (const command of program.commands) {
  if (READ_MODELS.includes(command.name())) (await import("./file-flags.ts")).addFileFlags(command);
  command.option("--json", "print one JSON object and nothing else");
  // A flag that takes several values would swallow a file that came after it.
  command.usage(`${command.usage().replace("[options]", "")} [options]`.trim());
}

// A reader that has seen enough, such as `head`, is no fault.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

async function fail(code: string, message: string, status: number): Promise<void> {
  if (process.argv.includes("--json")) (await import("./output.ts")).printError(code, message);
  process.exitCode = status;
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    if (error.exitCode !== 0) await fail("invalid-option", error.message.replace(/^error: /, ""), BAD_INPUT);
  } else if (error instanceof MudeltaError) {
    console.error(`error: ${withFlags(error.message)}`);
    await fail(error.code, withFlags(error.message), error.code === "no-convergence" ? INTERNAL_FAULT : BAD_INPUT);
  } else {
    console.error(error);
    await fail("internal", String(error), INTERNAL_FAULT);
  }
}
