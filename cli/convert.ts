import { stat } from "node:fs/promises";
import { type Command, Option } from "commander";
import { MudeltaError } from "../src/common/errors.ts";
import { plural } from "../src/common/text.ts";
import type { ExportOptions } from "../src/io/export/export.ts";
import { sizeOf } from "../src/linalg/matrix.ts";
import type { StateSpace } from "../src/lti/state-space.ts";
import { writeModel } from "../src/node/files.ts";
import { type FileFlags, isDesign, number, readLoop, readWhole, splitVariable } from "./input.ts";
import { type OutputFlags, print } from "./output.ts";

interface ConvertFlags extends FileFlags, OutputFlags, Omit<ExportOptions, "plant"> {
  plant?: string;
}

export function addConvert(program: Command): void {
  program
    .command("convert")
    .description("write a model or a controller in another format, or as a step function")
    .argument("<in>", "a model file, or a design, which stands for its controller")
    .argument("<out>", "data (.json, .mat, .npz), a script (.m, .py) or a step function (.c, .h, .ts)")
    .option("--dt <seconds>", "discretise to this sample time", number)
    .addOption(new Option("--method <name>", "how to discretise (default: tustin)").choices(["tustin", "zoh", "foh"]))
    .option("--prewarp <frequency>", "for tustin, the frequency in rad/s that is kept exactly", number)
    .option("--plant <file>", "check that the sampled loop u = K y with this plant is stable")
    .option("--name <prefix>", "what the names in C start with (default: controller)")
    .action(run);
}

async function run(input: string, output: string, { json, variable, plant, ...options }: ConvertFlags): Promise<void> {
  if (await isSameFile(input, output))
    throw new MudeltaError("unwritable-file", `Cannot write ${output}: it is the file that is being read.`);
  const part = variable ?? ((await isDesign(input)) ? "controller" : undefined);
  const file = await readWhole(input, { variable: part });
  const { order, inputCount, outputCount, dt = options.dt ?? null } = file.system;
  const against = plant === undefined ? undefined : await readPlant(plant, file.system);
  const { warnings } = await writeModel(output, file, { ...options, plant: against });
  print({ json }, { output, order, inputCount, outputCount, dt, warnings }, () => [
    ...(file.notes ?? []),
    `Wrote ${output}: ${part ? `${part}, with ` : ""}${plural(order, "state")}, ${plural(inputCount, "input")}, ${plural(outputCount, "output")}, ${dt ? `sample time ${dt} s` : "continuous time"}`,
    ...warnings.map(({ message }) => `Warning: ${message}`),
  ]);
}

async function readPlant(name: string, { D }: StateSpace): Promise<StateSpace> {
  const { path, variable } = splitVariable(name);
  const { system, nu = system.inputCount, ny = system.outputCount } = await readLoop(path, { variable });
  if (nu === D.rows && ny === D.columns) return system;
  throw new MudeltaError("size-mismatch", `The controller is ${sizeOf(D)}, but ${name} needs ${nu}×${ny}.`);
}

async function isSameFile(...paths: string[]): Promise<boolean> {
  const [a, b] = await Promise.all(paths.map((path) => stat(path, { bigint: true }).catch(() => undefined)));
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}
