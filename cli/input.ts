// The systems that a model file stands for, and the parsing of flags.

import { stat } from "node:fs/promises";
import { Option } from "commander";
import { MudeltaError, unless } from "../src/common/errors.ts";
import { pade } from "../src/frequency/delay.ts";
import { looksLikeJson, parseJson } from "../src/io/json.ts";
import type { ModelFile } from "../src/io/model-file.ts";
import type { Fields } from "../src/io/model-keys.ts";
import type { Study } from "../src/io/study-file.ts";
import { decodeText } from "../src/io/text.ts";
import { lft, series } from "../src/lft/algebra.ts";
import { type Block, isUncertain } from "../src/lft/block.ts";
import { exposeBlocks, LftModel, type Model, replaceBlocks, simplest, toLft } from "../src/lft/model.ts";
import { between } from "../src/lft/named-signals.ts";
import { select } from "../src/lft/signals.ts";
import { Matrix, sizeOf } from "../src/linalg/matrix.ts";
import { range } from "../src/linalg/vector.ts";
import { requireSystem, type StateSpace, staticGain } from "../src/lti/state-space.ts";
import { readModel, readParsed } from "../src/node/files.ts";
import type { Design } from "../src/synthesis/goals/goal.ts";
import { type FileFlags, number, splitFileFlags } from "./file-flags.ts";

export interface LoopFlags extends FileFlags {
  controller?: string;
}

export { number };

export function controllerOption(): Option {
  return new Option("--controller <file>", "close a plant with u = K y; the output of `tune --json` will do");
}

/** A file that a flag names takes its variable after a colon, as in `design.mat:K`. */
export function splitVariable(name: string): { path: string; variable?: string } {
  const [, path = name, variable] = /^(.+\.(?:mat|npz|m|json)):([^/\\]+)$/i.exec(name) ?? [];
  return variable === undefined ? { path } : { path, variable };
}

/** Nothing for a binary file, or for a pipe, which can be read only once. */
async function textIn(path: string): Promise<string> {
  if (/\.(mat|npz)$/i.test(path) || !(await stat(path).catch(() => undefined))?.isFile()) return "";
  return readParsed(path, (bytes) => unless(["invalid-file"], () => decodeText(bytes)) ?? "");
}

/** The fields of a JSON file that mentions a key. Any other file is not parsed, and has none. */
async function fieldsWith(key: RegExp, path: string): Promise<Fields> {
  const text = await textIn(path);
  return (
    (looksLikeJson(text) && key.test(text) && unless(["invalid-file", "too-large"], () => Object(parseJson(text)))) ||
    {}
  );
}

/** By its ending, or else by its keys. */
export async function isStudy(path: string): Promise<boolean> {
  if (/\.ya?ml$/i.test(path)) return true;
  const keys = Object.keys(await fieldsWith(/"loop"/i, path)).map((key) => key.toLowerCase());
  return keys.includes("loop") && ["mudelta", "goals", "define"].some((key) => keys.includes(key));
}

export async function isDesign(path: string): Promise<boolean> {
  return (await fieldsWith(/"design"/, path)).kind === "design";
}

export async function isResult(path: string): Promise<boolean> {
  return "evidence" in (await fieldsWith(/"evidence"/, path));
}

/** A study says for itself how its files are read. */
function rejectFileFlags(path: string, flags: FileFlags): void {
  const [stray] = Object.keys(splitFileFlags(flags)[0]).filter((key) => key !== "pade");
  if (stray)
    throw new MudeltaError(
      "invalid-option",
      `Option "${stray}" of parseModel is for a model file. In ${path}, put it beside "file".`,
    );
}

export const withPadeFlag = (model: Model, { pade: order }: FileFlags): Model =>
  order === undefined ? model : pade(model, order);

/** The expression language and YAML are only loaded for a study. */
export async function loadStudy(path: string, flags: FileFlags): Promise<Study> {
  rejectFileFlags(path, flags);
  const study = await (await import("../src/node/study.ts")).readStudy(path);
  const loops = Object.entries(study.loops).map(([name, loop]) => [name, withPadeFlag(loop, flags)]);
  return { ...study, loops: Object.fromEntries(loops) };
}

export function requireClosed(path: string, loop: Model): void {
  const open = toLft(loop, "The loop").blocks.find(({ kind }) => kind === "tunable");
  if (!open) return;
  throw new MudeltaError(
    "invalid-file",
    `${path} is no single system: its block "${open.name}" has no value yet. Write a design with tune -o, and give that file.`,
  );
}

async function readClosedStudy(path: string, flags: FileFlags): Promise<ModelFile> {
  const [loop, ...others] = Object.values((await loadStudy(path, flags)).loops);
  requireClosed(path, loop);
  if (others.length > 0)
    throw new MudeltaError("invalid-file", `${path} is no single system: it has several models. Keep one.`);
  return { model: simplest(between(toLft(loop, "The loop"))) };
}

/** The controller of a model file, of the output of `tune --json` or of a result file, and its parameters if it has any. */
export async function readStart(name: string): Promise<{ controller: StateSpace; parameters?: Design["parameters"] }> {
  const { path, variable } = splitVariable(name);
  const fields = variable === undefined ? await fieldsWith(/"design"|"parameters"/, path) : {};
  const stored = fields.kind === "design";
  const { model } = await readModel(path, { variable: stored ? "controller" : variable });
  return {
    controller: requireSystem(model as StateSpace, "A controller"),
    parameters: Object(stored ? fields.result : fields).parameters,
  };
}

/** A model file, or the closed loop of a study. */
export async function readWhole(path: string, flags: FileFlags): Promise<ModelFile> {
  if (await isStudy(path)) return readClosedStudy(path, flags);
  const { pade: _, ...options } = splitFileFlags(flags)[0];
  const file = await readModel(path, options);
  const [first, ...others] = Object.keys(Object((await fieldsWith(/"design"/, path)).loops));
  const partial = others.length > 0 && flags.variable === undefined;
  const notes = partial ? [`Only "${first}", the first model of the design.`] : file.notes;
  return { ...file, notes, model: withPadeFlag(file.model, flags) };
}

/** Of an uncertain model, the nominal one. One without signals of its own gives the system that Δ sees. */
export function nominalModel(model: Model): Model {
  if (!(model instanceof LftModel)) return model;
  if (model.inputCount * model.outputCount === 0) return simplest(exposeBlocks(model, isUncertain));
  const zero = ({ rows, columns }: Block): StateSpace => staticGain(new Matrix(rows, columns));
  return simplest(replaceBlocks(model, (block) => (isUncertain(block) ? zero(block) : undefined)));
}

export async function readLoop(path: string, flags: LoopFlags): Promise<ModelFile & { controller?: StateSpace }> {
  const file = await readWhole(path, flags);
  if (flags.controller === undefined) return file;
  const { controller } = await readStart(flags.controller);
  if (!file.nu)
    throw new MudeltaError("invalid-option", `The flag --controller needs a plant, but ${path} has no "nu" and "ny".`);
  if (controller.outputCount !== file.nu || controller.inputCount !== file.ny) {
    throw new MudeltaError(
      "size-mismatch",
      `The controller in ${flags.controller} is ${sizeOf(controller.D)}, but the plant needs ${file.nu}×${file.ny}.`,
    );
  }
  return { ...file, controller };
}

/** A system as it is. Of a plant, the channel from w to z: closed by the controller if there is one, or else open. */
export async function readChannel(path: string, flags: LoopFlags): Promise<{ system: Model; notes: string[] }> {
  const { model, nu = 0, ny = 0, controller, notes: read = [] } = await readLoop(path, flags);
  const system = nominalModel(model);
  const notes =
    model instanceof LftModel && model.uses.some(isUncertain)
      ? [...read, model.inputCount * model.outputCount ? "The nominal model." : "The system that Δ sees."]
      : [...read];
  if (controller)
    return { system: lft(system, controller, { nu, ny }), notes: [...notes, "The closed loop from w to z."] };
  if (nu === 0 || nu === system.inputCount || ny === system.outputCount) return { system, notes };
  return {
    system: select(system, { outputs: range(0, system.outputCount - ny), inputs: range(0, system.inputCount - nu) }),
    notes: [...notes, "The plant from w to z, with no controller."],
  };
}

/** The L of 1 + L for u = K y, cut at the controls or at the measurements, whichever are fewer. */
export function openLoop(
  { model, nu = 0, ny = 0, notes = [] }: ModelFile,
  controller: StateSpace,
): { loop: Model; notes: string[] } {
  const system = nominalModel(model);
  const { inputCount, outputCount } = system;
  const plant = select(system, {
    outputs: range(outputCount - ny, outputCount),
    inputs: range(inputCount - nu, inputCount),
  });
  const loop = nu <= ny ? series(plant, controller, -1) : series(controller, plant, -1);
  return { loop, notes: [...notes, `The loop cut at the ${nu <= ny ? "controls" : "measurements"}.`] };
}

/** A system as it is, or the open loop of a plant and its controller. */
export async function readOpenLoop(path: string, flags: LoopFlags): Promise<{ loop: Model; notes: string[] }> {
  const file = await readLoop(path, flags);
  if (file.controller) return openLoop(file, file.controller);
  if (!file.nu) return { loop: nominalModel(file.model), notes: [...(file.notes ?? [])] };
  throw new MudeltaError(
    "invalid-option",
    `${path} is a plant, which has no loop yet. Give its controller with --controller.`,
  );
}
