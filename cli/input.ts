// Telling the kinds of file apart, and reading the model in one.

import { stat } from "node:fs/promises";
import { MudeltaError, unless } from "../src/common/errors.ts";
import { pade } from "../src/frequency/delay.ts";
import { looksLikeJson, parseJson } from "../src/io/json.ts";
import type { ModelFile } from "../src/io/model-file.ts";
import type { Fields } from "../src/io/model-keys.ts";
import type { Study } from "../src/io/study-file.ts";
import { decodeText } from "../src/io/text.ts";
import { isUncertain } from "../src/lft/block.ts";
import { exposeBlocks, LftModel, type Model, nominal, simplest, toLft } from "../src/lft/model.ts";
import { between } from "../src/lft/named-signals.ts";
import { requireSystem, type StateSpace } from "../src/lti/state-space.ts";
import { readModel, readParsed } from "../src/node/files.ts";
import type { Design } from "../src/synthesis/goals/goal.ts";
import { type FileFlags, splitFileFlags } from "./file-flags.ts";
import { toFlag } from "./flag-name.ts";

/** A file takes its variable after a colon, as in `design.mat:K`. */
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
      `The flag ${toFlag(stray)} is for a model file, and ${path} is a study. A file that it reads takes "${stray}" beside its "file".`,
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
    "unsupported",
    `${path} is no single system: its block "${open.name}" has no value yet. Write a design with tune -o, and give that file.`,
  );
}

async function readClosedStudy(path: string, flags: FileFlags): Promise<ModelFile> {
  const [loop, ...others] = Object.values((await loadStudy(path, flags)).loops);
  requireClosed(path, loop);
  if (others.length > 0)
    throw new MudeltaError("unsupported", `${path} is no single system: it has several models. Keep one.`);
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
export async function readWhole(name: string, flags: FileFlags): Promise<ModelFile> {
  if (await isStudy(name)) return readClosedStudy(name, flags);
  const { path, ...choice } = splitVariable(name);
  if (choice.variable !== undefined && flags.variable !== undefined)
    throw new MudeltaError("invalid-option", `${name} names its variable already. Leave --variable out.`);
  const { pade: _, ...options } = { ...splitFileFlags(flags)[0], ...choice };
  const file = await readModel(path, options);
  const [first, ...others] = Object.keys(Object((await fieldsWith(/"design"/, path)).loops));
  const partial = others.length > 0 && options.variable === undefined;
  const notes = partial ? [`Only "${first}", the first model of the design.`] : file.notes;
  return { ...file, notes, model: withPadeFlag(file.model, flags) };
}

/** Of an uncertain model, the nominal one. One without signals of its own gives the system that Δ sees. */
export function nominalModel(model: Model): Model {
  if (!(model instanceof LftModel)) return model;
  if (model.inputCount * model.outputCount === 0) return simplest(exposeBlocks(model, isUncertain));
  return nominal(model);
}
