import { stat } from "node:fs/promises";
import { type Command, Option } from "commander";
import { MudeltaError } from "../src/common/errors.ts";
import { plural } from "../src/common/text.ts";
import type { ExportOptions } from "../src/io/export/export.ts";
import { parseJson } from "../src/io/json.ts";
import type { ModelFile } from "../src/io/model-file.ts";
import { toFields } from "../src/io/model-keys.ts";
import { toResponseData, withFacts } from "../src/io/response-data.ts";
import type { OpenDesign } from "../src/io/result/loops.ts";
import { decodeText } from "../src/io/text.ts";
import type { Model } from "../src/lft/model.ts";
import { withNames } from "../src/lft/signals.ts";
import { range } from "../src/linalg/vector.ts";
import { c2d } from "../src/lti/discretize.ts";
import { requireSystem, type StateSpace } from "../src/lti/state-space.ts";
import { readParsed, writeModel } from "../src/node/files.ts";
import { type FileFlags, number, splitFileFlags } from "./file-flags.ts";
import { isDesign, nominalModel, readWhole, splitVariable } from "./input.ts";
import { type OutputFlags, print } from "./output.ts";

interface ConvertFlags extends FileFlags, OutputFlags, Omit<ExportOptions, "plant"> {
  plant?: string;
}

export function addConvert(program: Command): void {
  program
    .command("convert")
    .description("write a model or a controller in another format, or as a step function")
    .argument("<in>", "a model file, or a design, which stands for its controller")
    .argument(
      "<out>",
      "data (.json, .mat, .npz), a frequency response (.csv, .tsv), a script (.m, .py) or a step function (.c, .h, .ts)",
    )
    .option("--dt <seconds>", "discretise to this sample time", number)
    .addOption(new Option("--method <name>", "how to discretise (default: tustin)").choices(["tustin", "zoh", "foh"]))
    .option("--prewarp <frequency>", "for tustin, the frequency in rad/s that is kept exactly", number)
    .option("--plant <file>", "check that the sampled loop u = K y with this plant is stable (a design has its own)")
    .option("--name <prefix>", "what the names in C start with (default: controller)")
    .action(run);
}

async function run(input: string, output: string, flags: ConvertFlags): Promise<void> {
  if (await isSameFile(input, output))
    throw new MudeltaError("unwritable-file", `Cannot write ${output}: it is the file that is being read.`);
  const [{ dt: sampleTime, ...reading }, { json, plant, ...options }] = splitFileFlags(flags);
  const design = (await isDesign(input)) ? await readDesign(input) : undefined;
  const part = reading.variable ?? (design && "controller");
  const read = await readWhole(input, { ...reading, ...(part && { variable: part }) });
  const file = design && reading.variable === undefined ? labelled(read, design.blocks) : read;
  // A measured response is not discretised. It was measured at that sample time.
  const model = toResponseData(file.model) && !file.model.dt ? withFacts(file.model, { dt: sampleTime }) : file.model;
  const against = plant === undefined ? undefined : await readPlant(plant, model);
  const written = await writeModel({ ...file, model }, output, { ...options, dt: sampleTime, plant: against });
  const warnings = [...written.warnings];
  if (design && sampleTime && !model.dt && !against) {
    const { method = "tustin", prewarp } = options;
    const { checkSampledLoops } = await import("../src/io/result/sampled.ts");
    warnings.push(...checkSampledLoops(design, (system) => c2d(system, sampleTime, { method, prewarp })));
  }
  const { inputCount, outputCount, dt = sampleTime ?? null } = model;
  const size = `${plural(inputCount, "input")}, ${plural(outputCount, "output")}`;
  print({ json }, { output, inputCount, outputCount, dt, warnings }, () => [
    ...(file.notes ?? []),
    `Wrote ${output}: ${part ? `${part}, with ` : ""}${size}, ${dt ? `sample time ${dt} s` : "continuous time"}`,
    ...warnings.map(({ message }) => `Warning: ${message}`),
  ]);
}

async function readDesign(path: string): Promise<OpenDesign> {
  const { readDesignLoops } = await import("../src/io/result/read-design.ts");
  return readParsed(path, (bytes) => readDesignLoops(toFields(parseJson(decodeText(bytes)))));
}

/** The controller of several blocks is all of them side by side, so each signal is named after its block. */
function labelled(file: ModelFile, blocks: OpenDesign["blocks"]): ModelFile {
  const all = Object.entries(blocks);
  if (all.length < 2) return file;
  const names = (side: "inputCount" | "outputCount"): string[] =>
    all.flatMap(([name, { [side]: count }]) => range(0, count).map((k) => (count > 1 ? `${name}[${k}]` : name)));
  return {
    model: withNames(file.model, { inputs: names("inputCount"), outputs: names("outputCount") }),
    notes: [`The blocks ${Object.keys(blocks).join(", ")} side by side, and not joined. --variable picks one.`],
  };
}

async function readPlant(name: string, { inputCount, outputCount }: Model): Promise<StateSpace> {
  const { path, ...choice } = splitVariable(name);
  const { model, nu = outputCount, ny = inputCount } = await readWhole(path, choice);
  if (nu === outputCount && ny === inputCount) return requireSystem(nominalModel(model) as StateSpace, "--plant");
  throw new MudeltaError(
    "size-mismatch",
    `The controller is ${outputCount}×${inputCount}, but ${name} needs ${nu}×${ny}.`,
  );
}

async function isSameFile(...paths: string[]): Promise<boolean> {
  const [a, b] = await Promise.all(paths.map((path) => stat(path, { bigint: true }).catch(() => undefined)));
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}
