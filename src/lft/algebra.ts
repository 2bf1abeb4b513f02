// Interconnection of models. Blocks pass through, and plain systems give a plain system.

import { MudeltaError } from "../common/errors.ts";
import { checkArgument, checkOptions, count, satisfying } from "../common/options.ts";
import { plural } from "../common/text.ts";
import { blockDiagonal, blocks, fromFunction, identity } from "../linalg/algebra.ts";
import { Matrix, type MatrixLike } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { closeLoop, pickSignals, sideBySide, signalNames } from "../lti/interconnect.ts";
import { StateSpace, type SystemOptions, staticGain } from "../lti/state-space.ts";
import { LftModel, type Model, type ModelLike, simplest, toLft } from "./model.ts";

/** A plain system if no operand has blocks, a model with blocks if one has, and either if that is not known. */
export type Combined<Operands extends readonly unknown[]> = [Operands[number]] extends [StateSpace | MatrixLike]
  ? StateSpace
  : true extends { [K in keyof Operands]: [Operands[K]] extends [LftModel] ? true : false }[number]
    ? LftModel
    : Model;

/** The models side by side, unconnected. */
export function gather(models: readonly LftModel[]): LftModel {
  const core = sideBySide(models.map((model) => model.core));
  const ownFirst = (count: "inputCount" | "outputCount"): number[] => {
    const [own, rest]: number[][] = [[], []];
    for (const model of models) {
      const start = own.length + rest.length;
      own.push(...range(start, start + model[count]));
      rest.push(...range(start + model[count], start + model.core[count]));
    }
    return [...own, ...rest];
  };
  return new LftModel(
    pickSignals(core, ownFirst("outputCount"), ownFirst("inputCount")),
    models.flatMap((model) => model.uses),
  );
}

/**
 * Wires models up; every interconnection goes through here. `wiring` maps [the new inputs; the outputs of each model]
 * to [the new outputs; the inputs of each model].
 */
export function wire(models: readonly LftModel[], wiring: Matrix, names: SystemOptions = {}): LftModel {
  const { core, uses, inputCount, outputCount } = gather(models);
  const [outputs, inputs] = [wiring.rows - inputCount, wiring.columns - outputCount];
  const [toBlocks, fromBlocks] = [core.outputCount - outputCount, core.inputCount - inputCount];
  const frame = staticGain(blockDiagonal([wiring, identity(toBlocks), identity(fromBlocks)]));
  const [bottom, right] = [wiring.rows + toBlocks, wiring.columns + toBlocks];
  const ordered = pickSignals(
    frame,
    [
      ...range(0, outputs),
      ...range(wiring.rows, bottom),
      ...range(outputs, wiring.rows),
      ...range(bottom, frame.outputCount),
    ],
    [...range(0, inputs), ...range(right, frame.inputCount), ...range(inputs, right)],
  );
  const { matrix, order, dt } = closeLoop(ordered, core);
  const padded = (given: readonly string[] | undefined, extra: number): string[] | undefined =>
    given && [...given, ...new Array(extra).fill("")];
  const labels = { dt, inputs: padded(names.inputs, fromBlocks), outputs: padded(names.outputs, toBlocks) };
  return new LftModel(new StateSpace(matrix, order, labels), uses);
}

function result<Operands extends readonly unknown[]>(model: LftModel): Combined<Operands> {
  return simplest(model) as Combined<Operands>;
}

function ordinal(index: number): string {
  return `Model ${index + 1}`;
}

function requireOperands(owner: string, models: readonly unknown[]): void {
  if (models.length === 0) throw new MudeltaError("invalid-argument", `${owner} needs at least one model.`);
}

function requireMatch(owner: string, first: string, has: number, second: string, wants: number): void {
  if (has !== wants)
    throw new MudeltaError("size-mismatch", `In ${owner}, ${first} (${has}) do not match ${second} (${wants}).`);
}

/** A number stands for that multiple of the identity. */
function operand(value: ModelLike, name: string, size: number): LftModel {
  const model = toLft(value, name);
  return typeof value === "number" ? toLft(identity(size, value), name) : model;
}

/** `second` driven by the output of `first`. */
export function chain(first: LftModel, second: LftModel): LftModel {
  const wiring = blocks([
    [0, 0, identity(second.outputCount)],
    [identity(first.inputCount), 0, 0],
    [0, identity(first.outputCount), 0],
  ]);
  return wire([first, second], wiring, { inputs: first.inputs, outputs: second.outputs });
}

/**
 * Models in the order in which the signal passes them, so `series(K, G)` is the product G K.
 * A number scales every channel.
 */
export function series<Operands extends ModelLike[]>(...models: Operands): Combined<Operands> {
  requireOperands("series", models);
  const sized = models.find((model) => typeof model !== "number") ?? 1;
  let joined = operand(models[0], ordinal(0), toLft(sized, ordinal(models.indexOf(sized))).inputCount);
  for (let i = 1; i < models.length; i++) {
    const next = operand(models[i], ordinal(i), joined.outputCount);
    requireMatch(
      "series",
      `the outputs of model ${i}`,
      joined.outputCount,
      `the inputs of model ${i + 1}`,
      next.inputCount,
    );
    joined = chain(joined, next);
  }
  return result(joined);
}

/** Models that share their inputs, or not, and whose outputs are added, or not. */
export function combine(
  owner: string,
  parts: readonly LftModel[],
  shareInputs: boolean,
  addOutputs: boolean,
): LftModel {
  requireOperands(owner, parts);
  const [first] = parts;
  for (const [i, model] of parts.entries()) {
    if (shareInputs)
      requireMatch(owner, "the inputs of model 1", first.inputCount, `those of model ${i + 1}`, model.inputCount);
    if (addOutputs)
      requireMatch(owner, "the outputs of model 1", first.outputCount, `those of model ${i + 1}`, model.outputCount);
  }
  const all = gather(parts);
  const [inputs, outputs] = [shareInputs ? first : all, addOutputs ? first : all];
  const spread = fromFunction(all.inputCount, inputs.inputCount, (i, j) => Number(i % inputs.inputCount === j));
  const collect = fromFunction(outputs.outputCount, all.outputCount, (i, j) => Number(j % outputs.outputCount === i));
  return wire(
    [all],
    blocks([
      [0, collect],
      [spread, 0],
    ]),
    { inputs: inputs.inputs, outputs: outputs.outputs },
  );
}

/** The sum of models of one size. A number is that multiple of the identity. */
export function parallel<Operands extends ModelLike[]>(...models: Operands): Combined<Operands> {
  const size = toLft(models.find((model) => typeof model !== "number") ?? 1, "A model").outputCount;
  return result(
    combine(
      "parallel",
      models.map((model, i) => operand(model, ordinal(i), size)),
      true,
      true,
    ),
  );
}

/** The models side by side and unconnected: a block-diagonal transfer matrix. */
export function append<Operands extends ModelLike[]>(...models: Operands): Combined<Operands> {
  return result(
    combine(
      "append",
      models.map((model, i) => toLft(model, ordinal(i))),
      false,
      false,
    ),
  );
}

/**
 * One model from a grid of them, like a block matrix: `[[G, H]]` adds their outputs, and `[[G], [H]]` shares their
 * input. Each entry keeps its own states, so to use one plant twice, select from a single copy instead.
 */
export function stack<Entry extends ModelLike>(
  grid: readonly (readonly Entry[])[],
): [Entry] extends [StateSpace | MatrixLike] ? StateSpace : LftModel {
  checkArgument(
    "The grid",
    grid,
    satisfying((value) => Array.isArray(value) && value.every(Array.isArray), "an array of rows of models"),
  );
  const rows = grid.map((row, i) =>
    combine(
      `row ${i + 1} of stack`,
      row.map((model, j) => toLft(model, ordinal(j))),
      false,
      true,
    ),
  );
  return simplest(combine("the rows of stack", rows, true, false)) as ReturnType<typeof stack<Entry>>;
}

export interface FeedbackOptions {
  /** −1, the default, for negative feedback, or 1 for positive feedback. */
  sign?: -1 | 1;
}

/** The loop y = forward (r + sign · back y), from r to y. Without `back`, the feedback is unity. */
export function feedback<Forward extends ModelLike, Back extends ModelLike = number>(
  forward: Forward,
  back?: Back,
  options: FeedbackOptions = {},
): Combined<[Forward, Back]> {
  checkOptions("feedback", options, { sign: satisfying((value) => value === 1 || value === -1, "1 or -1") });
  const g = operand(forward, "The forward path", toLft(back ?? 1, "The feedback path").outputCount);
  const h = operand(back ?? 1, "The feedback path", g.outputCount);
  requireMatch(
    "feedback",
    "the outputs of the forward path",
    g.outputCount,
    "the inputs of the feedback path",
    h.inputCount,
  );
  requireMatch(
    "feedback",
    "the inputs of the forward path",
    g.inputCount,
    "the outputs of the feedback path",
    h.outputCount,
  );
  const [u, y] = [identity(g.inputCount), identity(g.outputCount)];
  const wiring = blocks([
    [0, y, 0],
    [u, 0, identity(g.inputCount, options.sign ?? -1)],
    [0, y, 0],
  ]);
  return result(wire([g, h], wiring, { inputs: g.inputs, outputs: g.outputs }));
}

export interface LftOptions {
  /** How many of the first outputs of the second model drive the last inputs of the first. */
  nu?: number;
  /** How many of the last outputs of the first model drive the first inputs of the second. */
  ny?: number;
}

/**
 * The star product, which closes its loop with a plus sign. By default the smaller model is joined up whole:
 * `lft(P, K)` closes u = K y around the last signals of P, and `lft(Delta, M)` closes the first signals of M.
 */
export function lft<First extends ModelLike, Second extends ModelLike>(
  first: First,
  second: Second,
  options: LftOptions = {},
): Combined<[First, Second]> {
  checkOptions("lft", options, { nu: count, ny: count });
  const [p, k] = [toLft(first, ordinal(0)), toLft(second, ordinal(1))];
  const upper = p.inputCount <= k.outputCount && p.outputCount <= k.inputCount;
  const { nu = upper ? p.inputCount : k.outputCount, ny = upper ? p.outputCount : k.inputCount } = options;
  if (nu > Math.min(p.inputCount, k.outputCount) || ny > Math.min(p.outputCount, k.inputCount)) {
    const sizes = [p, k].map((model) => `${model.outputCount}×${model.inputCount}`);
    throw new MudeltaError(
      "size-mismatch",
      `lft cannot join a ${sizes[0]} model and a ${sizes[1]} one through ${plural(nu, "control")} and ${plural(ny, "measurement")}.`,
    );
  }
  const [w1, w2, z1, z2] = [p.inputCount - nu, k.inputCount - ny, p.outputCount - ny, k.outputCount - nu];
  // The source of each of [z1, z2, w1, u, y, w2] among [w1, w2, z1, y, u, z2].
  const [y, u] = [w1 + w2 + z1, w1 + w2 + z1 + ny];
  const sources = [
    range(w1 + w2, y),
    range(u + nu, u + nu + z2),
    range(0, w1),
    range(u, u + nu),
    range(y, u),
    range(w1, w1 + w2),
  ].flat();
  const wiring = new Matrix(sources.length, sources.length);
  for (const [i, j] of sources.entries()) wiring.set(i, j, 1);
  const names = (side: "inputs" | "outputs", kept: number, skipped: number, total: number): string[] => [
    ...signalNames(p.core, side).slice(0, kept),
    ...signalNames(k.core, side).slice(skipped, total),
  ];
  return result(
    wire([p, k], wiring, {
      inputs: names("inputs", w1, ny, k.inputCount),
      outputs: names("outputs", z1, nu, k.outputCount),
    }),
  );
}
