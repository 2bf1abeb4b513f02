// The systems that a model file stands for, and the parsing of flags.

import { InvalidArgumentError, Option } from "commander";
import { MudeltaError } from "../src/common/errors.ts";
import { parseJson } from "../src/io/json.ts";
import { type ModelFile, parseModel, readModelFields } from "../src/io/model-file.ts";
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

export interface LoopFlags {
  controller?: string;
}

export function number(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

export function controllerOption(): Option {
  return new Option("--controller <file>", "close a plant with u = K y; the output of `tune --json` will do");
}

/** By its ending, or for JSON by its keys. */
export async function isStudy(path: string): Promise<boolean> {
  return (
    /\.ya?ml$/i.test(path) || readParsed(path, (bytes) => ["mudelta", "loop"].every((key) => key in fieldsIn(bytes)))
  );
}

const fieldsIn = (bytes: Uint8Array): Record<string, unknown> => Object(parseJson(decodeText(bytes)));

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
export function readStart(path: string): Promise<{ controller: StateSpace; parameters?: Design["parameters"] }> {
  return readParsed(path, (bytes) => {
    const fields = fieldsIn(bytes);
    const design: Record<string, unknown> = fields.kind === "design" ? Object(fields.result) : fields;
    const { system } = fields.kind === "design" ? readModelFields(design.controller) : parseModel(bytes);
    return { controller: system, parameters: design.parameters as Design["parameters"] | undefined };
  });
}

/** Of an uncertain model, the nominal system. One without signals of its own is left as the system that Δ sees. */
function nominal(file: ModelFile): ModelFile {
  const { uncertain } = file;
  if (!uncertain || uncertain.inputCount * uncertain.outputCount === 0) return file;
  return { ...file, system: leadingChannel(uncertain.core, uncertain.outputCount, uncertain.inputCount) };
}

export async function readLoop(path: string, flags: LoopFlags): Promise<ModelFile & { controller?: StateSpace }> {
  const file = nominal((await isStudy(path)) ? await readClosedStudy(path) : await readModel(path));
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
  const { system, uncertain, nu = 0, ny = 0, controller } = await readLoop(path, flags);
  const notes = uncertain
    ? [uncertain.inputCount * uncertain.outputCount ? "The nominal model." : "The system that Δ sees."]
    : [];
  if (controller) return { system: closeLoop(system, controller), notes: [...notes, "The closed loop from w to z."] };
  if (nu === 0 || nu === system.inputCount || ny === system.outputCount) return { system, notes };
  return {
    system: leadingChannel(system, system.outputCount - ny, system.inputCount - nu),
    notes: [...notes, "The plant from w to z, with no controller."],
  };
}

/** The L of 1 + L for u = K y, cut at the controls or at the measurements, whichever are fewer. */
export function openLoop(
  { system, nu = 0, ny = 0 }: ModelFile,
  controller: StateSpace,
): { loop: StateSpace; notes: string[] } {
  const plant = pickSignals(
    system,
    range(system.outputCount - ny, system.outputCount),
    range(system.inputCount - nu, system.inputCount),
  );
  const loop = nu <= ny ? series(plant, controller, -1) : series(controller, plant, -1);
  return { loop, notes: [`The loop cut at the ${nu <= ny ? "controls" : "measurements"}.`] };
}

/** A system as it is, or the open loop of a plant and its controller. */
export async function readOpenLoop(path: string, flags: LoopFlags): Promise<{ loop: StateSpace; notes: string[] }> {
  const file = await readLoop(path, flags);
  if (file.controller) return openLoop(file, file.controller);
  if (!file.nu) return { loop: file.system, notes: [] };
  throw new MudeltaError(
    "invalid-option",
    `${path} is a plant, which has no loop yet. Give its controller with --controller.`,
  );
}
