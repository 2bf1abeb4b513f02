// The systems that a model file stands for, and the parsing of flags.

import { InvalidArgumentError, Option } from "commander";
import { MudeltaError } from "../src/common/errors.ts";
import type { ModelFile } from "../src/io/model-file.ts";
import { series } from "../src/lft/algebra.ts";
import { sizeOf } from "../src/linalg/matrix.ts";
import { range } from "../src/linalg/vector.ts";
import { closeLoop, pickSignals } from "../src/lti/interconnect.ts";
import { leadingChannel, type StateSpace } from "../src/lti/state-space.ts";
import { readModel } from "../src/node/files.ts";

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

/** Of an uncertain model, the nominal system. One without signals of its own is left as the system that Δ sees. */
function nominal(file: ModelFile): ModelFile {
  const { uncertain } = file;
  if (!uncertain || uncertain.inputCount * uncertain.outputCount === 0) return file;
  return { ...file, system: leadingChannel(uncertain.core, uncertain.outputCount, uncertain.inputCount) };
}

export async function readLoop(path: string, flags: LoopFlags): Promise<ModelFile & { controller?: StateSpace }> {
  const file = nominal(await readModel(path));
  if (flags.controller === undefined) return file;
  const { system: controller } = await readModel(flags.controller);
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
