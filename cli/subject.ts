// What a file stands for: one or more loops, and the values of their tunable blocks. Every command that looks at a
// model reads it here, so a file and a flag mean the same in all of them.

import { type Command, Option } from "commander";
import type { RobustnessResult } from "../src/analysis/result.ts";
import { MudeltaError } from "../src/common/errors.ts";
import { suggestion } from "../src/common/text.ts";
import type { Verification } from "../src/io/result-file.ts";
import type { Study } from "../src/io/study-file.ts";
import { lft } from "../src/lft/algebra.ts";
import { isFixed, isUncertain } from "../src/lft/block.ts";
import { type LftModel, type Model, replaceBlocks, toLft } from "../src/lft/model.ts";
import { between } from "../src/lft/named-signals.ts";
import { select } from "../src/lft/signals.ts";
import { sizeOf } from "../src/linalg/matrix.ts";
import { range } from "../src/linalg/vector.ts";
import type { StateSpace } from "../src/lti/state-space.ts";
import type { Loops } from "../src/synthesis/goals/demand.ts";
import type { Design } from "../src/synthesis/goals/goal.ts";
import { type FileFlags, splitFileFlags } from "./file-flags.ts";
import {
  isResult,
  isStudy,
  loadStudy,
  nominalModel,
  readStart,
  readWhole,
  requireClosed,
  withPadeFlag,
} from "./input.ts";

export interface SubjectFlags extends FileFlags {
  controller?: string;
  model?: string;
}

export interface ChannelFlags extends SubjectFlags {
  from?: string[];
  to?: string[];
}

export interface Subject {
  readonly path: string;
  /** A system may be taken as an open loop. A plant has no controller yet, and stands for its channel from w to z. */
  readonly standing: "system" | "plant" | "closed";
  /** With a place for each of `blocks`. */
  readonly loops: Loops;
  readonly blocks: Design["blocks"];
  /** What a reader has to know of how the file was taken. */
  readonly notes: readonly string[];
  readonly goals?: Study["goals"];
  /** These two are left out if a flag has changed the loops that they are about. */
  readonly design?: Design;
  readonly analysis?: RobustnessResult;
  readonly verification?: Verification;
  readonly study?: Study;
}

export function withSubjectFlags(command: Command): Command {
  return command
    .addOption(new Option("--controller <file>", "close a plant with u = K y; the output of `tune --json` will do"))
    .option("--model <name>", "one of the models of a study or a design");
}

export function withChannelFlags(command: Command): Command {
  return withSubjectFlags(command)
    .option("--from <signals...>", "the inputs, by name (default: all)")
    .option("--to <signals...>", "the outputs, by name (default: all)");
}

export const FILE_HELP = "a model file, a study, or a result file";

export const alone = (model: Model): Loops => new Map([["loop", toLft(model, "The model")]]);

/** A plant closed by u = K y. */
export async function controlled(path: string, plant: Model, controller: StateSpace): Promise<Subject> {
  const [nu, ny] = [controller.outputCount, controller.inputCount];
  const { tunableGain } = await import("../src/lft/tunable.ts");
  const name = toLft(plant, "The plant").blocks.some((block) => block.name === "K") ? "controller" : "K";
  const loop = lft(plant, tunableGain(name, { rows: nu, columns: ny }), { nu, ny });
  return { path, standing: "closed", loops: alone(loop), blocks: { [name]: controller }, notes: [] };
}

async function ofModelFile(path: string, flags: SubjectFlags): Promise<Subject> {
  const { model, nu = 0, ny = 0, notes = [] } = await readWhole(path, flags);
  if (flags.controller === undefined) {
    const [inputs, outputs] = [range(0, model.inputCount - nu), range(0, model.outputCount - ny)];
    const cut = nu > 0 && inputs.length * outputs.length > 0;
    return {
      path,
      standing: nu > 0 ? "plant" : "system",
      loops: alone(cut ? select(model, { inputs, outputs }) : model),
      blocks: {},
      notes: cut ? [...notes, "The plant from w to z, with no controller."] : notes,
    };
  }
  const { controller } = await readStart(flags.controller);
  // The controller's size says which signals are its own, if that leaves some for w and z.
  if (!nu && (controller.outputCount >= model.inputCount || controller.inputCount >= model.outputCount))
    throw new MudeltaError(
      "invalid-option",
      `The flag --controller closes u = K y, with a plus sign, around a plant that also has a w and a z, and ${path} has too few signals for that. Add "nu" and "ny" to it, or write the loop as a study.`,
    );
  if (nu && (controller.outputCount !== nu || controller.inputCount !== ny))
    throw new MudeltaError(
      "size-mismatch",
      `The controller in ${flags.controller} is ${sizeOf(controller.D)}, but the plant needs ${nu}×${ny}.`,
    );
  return { ...(await controlled(path, model, controller)), notes };
}

/** The design for a study, if the command makes one. */
export type Solver = (study: Study) => Promise<Design | undefined>;

async function ofStudy(path: string, flags: SubjectFlags, solve?: Solver): Promise<Subject> {
  const study = await loadStudy(path, flags);
  const design = await solve?.(study);
  if (design) return { ...(await import("./result.ts")).ofResult(path, design), study };
  const loops = new Map(Object.entries(study.loops).map(([name, loop]) => [name, toLft(loop, name)]));
  for (const loop of loops.values()) requireClosed(path, loop);
  // One equation is a formula for a system. Several are a loop, which has to be cut before it has margins.
  const [{ outputs = [] }] = loops.values();
  const single = new Set(outputs.map((name) => name.replace(/\[\d+\]$/, ""))).size === 1;
  return { path, standing: single ? "system" : "closed", loops, blocks: {}, notes: [], goals: study.goals, study };
}

function withLoops({ design: _, analysis: __, ...subject }: Subject, loops: Loops): Subject {
  return { ...subject, loops };
}

async function ofFile(path: string, flags: SubjectFlags, solve?: Solver): Promise<Subject> {
  if (flags.controller !== undefined) return ofModelFile(path, flags);
  if (await isStudy(path)) return ofStudy(path, flags, solve);
  // Any other flag on how to read a result file asks for a model in it.
  const { pade, ...reading } = splitFileFlags(flags)[0];
  if (Object.keys(reading).length > 0 || !(await isResult(path))) return ofModelFile(path, flags);
  const subject = await (await import("./result.ts")).readResult(path);
  if (pade === undefined || ![...subject.loops.values()].some(({ uses }) => uses.some(isFixed))) return subject;
  return withLoops(
    subject,
    new Map([...subject.loops].map(([name, loop]) => [name, toLft(withPadeFlag(loop, flags), name)])),
  );
}

export async function readSubject(path: string, flags: SubjectFlags, solve?: Solver): Promise<Subject> {
  const read = await ofFile(path, flags, solve);
  const { pade, model } = flags;
  const approximated = pade === undefined ? [] : [`Any delay is replaced by its Padé approximant of order ${pade}.`];
  const subject = { ...read, notes: [...read.notes, ...approximated] };
  if (model === undefined) return subject;
  if (!subject.goals)
    throw new MudeltaError("invalid-option", "The flag --model needs a study or the result file of a design.");
  const [names, loop] = [[...subject.loops.keys()], subject.loops.get(model)];
  if (loop) return names.length > 1 ? withLoops(subject, new Map([[model, loop]])) : subject;
  const hint = suggestion(model, names) || ` There are ${names.join(", ")}.`;
  throw new MudeltaError("unknown-name", `There is no model "${model}".${hint}`);
}

export function requireController({ standing, path }: Subject): void {
  if (standing !== "plant") return;
  throw new MudeltaError(
    "invalid-option",
    `${path} is a plant, which has no loop yet. Give its controller with --controller.`,
  );
}

export function requireOneModel({ loops, path }: Subject): void {
  if (loops.size === 1) return;
  throw new MudeltaError(
    "invalid-option",
    `${path} has the models ${[...loops.keys()].join(", ")}. Choose one with --model.`,
  );
}

/** Each loop with the blocks in it. */
export function closedLoops({ loops, blocks }: Subject): [string, LftModel][] {
  return [...loops].map(([name, loop]) => [
    name,
    replaceBlocks(loop, (block) => (block.kind === "tunable" ? blocks[block.name] : undefined)),
  ]);
}

/** The one nominal system that `norm` and `info` look at. */
export async function readChannel(path: string, flags: ChannelFlags): Promise<{ system: Model; notes: string[] }> {
  const subject = await readSubject(path, flags);
  requireOneModel(subject);
  const channel = between(closedLoops(subject)[0][1], flags.from, flags.to);
  const closed = flags.controller !== undefined && channel.inputCount * channel.outputCount > 0;
  const notes = [...subject.notes, ...(closed ? ["The closed loop from w to z."] : []), ...nominalNotes(channel)];
  return { system: nominalModel(channel), notes };
}

/** What `nominalModel` makes of a model, if it changes it. */
export function nominalNotes({ uses, inputCount, outputCount }: LftModel): string[] {
  if (!uses.some(isUncertain)) return [];
  return [inputCount * outputCount > 0 ? "The nominal model." : "The system that Δ sees."];
}
