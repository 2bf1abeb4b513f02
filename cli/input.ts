// The systems that a model file stands for, and the parsing of flags.

import { stat } from "node:fs/promises";
import { InvalidArgumentError, Option } from "commander";
import { MudeltaError, unless } from "../src/common/errors.ts";
import { looksLikeJson, parseJson } from "../src/io/json.ts";
import type { ModelFile, ModelFileOptions } from "../src/io/model-file.ts";
import type { Fields } from "../src/io/model-keys.ts";
import type { Study } from "../src/io/study-file.ts";
import { decodeText } from "../src/io/text.ts";
import { series } from "../src/lft/algebra.ts";
import { toLft } from "../src/lft/model.ts";
import { between } from "../src/lft/named-signals.ts";
import { sizeOf } from "../src/linalg/matrix.ts";
import { range } from "../src/linalg/vector.ts";
import { closeLoop, pickSignals } from "../src/lti/interconnect.ts";
import { leadingChannel, type StateSpace } from "../src/lti/state-space.ts";
import { readModel, readParsed } from "../src/node/files.ts";
import type { Design } from "../src/synthesis/goals/goal.ts";

export type FileFlags = ModelFileOptions;

export interface LoopFlags extends FileFlags {
  controller?: string;
}

export function number(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

export function controllerOption(): Option {
  return new Option("--controller <file>", "close a plant with u = K y; the output of `tune --json` will do");
}

export function variableOption(): Option {
  return new Option("--variable <name>", "the model to read from a file that holds several");
}

/** A file that a flag names takes its variable after a colon, as in `design.mat:K`. */
export function splitVariable(name: string): { path: string; variable?: string } {
  const [, path = name, variable] = /^(.+\.(?:mat|npz|m|json)):([^/\\]+)$/i.exec(name) ?? [];
  return { path, variable };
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

export function rejectVariable(path: string, { variable }: FileFlags): void {
  if (variable !== undefined)
    throw new MudeltaError("invalid-option", `The flag --variable is for a model file, and ${path} is a study.`);
}

/** The expression language and YAML are only loaded for a study. */
export async function loadStudy(path: string): Promise<Study> {
  return (await import("../src/node/study.ts")).readStudy(path);
}

async function readClosedStudy(path: string): Promise<ModelFile> {
  const loops = Object.values((await loadStudy(path)).loops);
  const loop = between(toLft(loops[0], "The loop"));
  const open = loop.blocks.find(({ kind }) => kind === "tunable");
  if (open || loops.length > 1) {
    const why = open
      ? `its block "${open.name}" has no value yet. Write a design with tune -o, and give that file`
      : "it has several models. Keep one";
    throw new MudeltaError("invalid-file", `${path} is no single system: ${why}.`);
  }
  return loop.uses.length > 0 ? { system: loop.core, uncertain: loop } : { system: loop.core };
}

/** The controller of a model file, of the output of `tune --json` or of a result file, and its parameters if it has any. */
export async function readStart(name: string): Promise<{ controller: StateSpace; parameters?: Design["parameters"] }> {
  const { path, variable } = splitVariable(name);
  const fields = variable === undefined ? await fieldsWith(/"design"|"parameters"/, path) : {};
  const stored = fields.kind === "design";
  const { system } = await readModel(path, { variable: stored ? "controller" : variable });
  return { controller: system, parameters: Object(stored ? fields.result : fields).parameters };
}

/** A model file, or the closed loop of a study. */
export async function readWhole(path: string, { variable }: FileFlags): Promise<ModelFile> {
  if (!(await isStudy(path))) return readModel(path, { variable });
  rejectVariable(path, { variable });
  return readClosedStudy(path);
}

/** Of an uncertain model, the nominal system. One without signals of its own is left as the system that Δ sees. */
function nominal(file: ModelFile): ModelFile {
  const { uncertain } = file;
  if (!uncertain || uncertain.inputCount * uncertain.outputCount === 0) return file;
  return { ...file, system: leadingChannel(uncertain.core, uncertain.outputCount, uncertain.inputCount) };
}

export async function readLoop(path: string, flags: LoopFlags): Promise<ModelFile & { controller?: StateSpace }> {
  const file = nominal(await readWhole(path, flags));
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
export async function readChannel(path: string, flags: LoopFlags): Promise<{ system: StateSpace; notes: string[] }> {
  const { system, uncertain, nu = 0, ny = 0, controller, notes: read = [] } = await readLoop(path, flags);
  const notes = uncertain
    ? [...read, uncertain.inputCount * uncertain.outputCount ? "The nominal model." : "The system that Δ sees."]
    : [...read];
  if (controller) return { system: closeLoop(system, controller), notes: [...notes, "The closed loop from w to z."] };
  if (nu === 0 || nu === system.inputCount || ny === system.outputCount) return { system, notes };
  return {
    system: leadingChannel(system, system.outputCount - ny, system.inputCount - nu),
    notes: [...notes, "The plant from w to z, with no controller."],
  };
}

/** The L of 1 + L for u = K y, cut at the controls or at the measurements, whichever are fewer. */
export function openLoop(
  { system, nu = 0, ny = 0, notes = [] }: ModelFile,
  controller: StateSpace,
): { loop: StateSpace; notes: string[] } {
  const plant = pickSignals(
    system,
    range(system.outputCount - ny, system.outputCount),
    range(system.inputCount - nu, system.inputCount),
  );
  const loop = nu <= ny ? series(plant, controller, -1) : series(controller, plant, -1);
  return { loop, notes: [...notes, `The loop cut at the ${nu <= ny ? "controls" : "measurements"}.`] };
}

/** A system as it is, or the open loop of a plant and its controller. */
export async function readOpenLoop(path: string, flags: LoopFlags): Promise<{ loop: StateSpace; notes: string[] }> {
  const file = await readLoop(path, flags);
  if (file.controller) return openLoop(file, file.controller);
  if (!file.nu) return { loop: file.system, notes: [...(file.notes ?? [])] };
  throw new MudeltaError(
    "invalid-option",
    `${path} is a plant, which has no loop yet. Give its controller with --controller.`,
  );
}
