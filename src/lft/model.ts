import { MudeltaError } from "../common/errors.ts";
import { suggestion } from "../common/text.ts";
import { blocks as blockMatrix, fromFunction, identity } from "../linalg/algebra.ts";
import { type Matrix, type MatrixLike, sizeOf, toMatrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { closeLoop, pickSignals, sideBySide } from "../lti/interconnect.ts";
import { leadingChannel, StateSpace, staticGain } from "../lti/state-space.ts";
import { type Block, isUncertain, parameterMap, type UncertainBlock } from "./block.ts";

/** A linear system in feedback with named blocks: a linear fractional transformation. It is immutable. */
export class LftModel {
  /** @internal The model's own inputs and outputs come first, then those of each use of a block. */
  readonly core: StateSpace;
  /** @internal A block is listed once for each time it is used. */
  readonly uses: readonly Block[];
  readonly inputCount: number;
  readonly outputCount: number;

  /** @internal */
  constructor(core: StateSpace, uses: readonly Block[]) {
    const clash = uses.find((block) => uses.some((other) => other.name === block.name && other !== block));
    if (clash) {
      throw new MudeltaError(
        "name-clash",
        `Two different blocks are named "${clash.name}". Rename one, or use the same block in both places.`,
      );
    }
    this.core = core;
    this.uses = uses;
    this.inputCount = uses.reduce((count, block) => count - block.rows, core.inputCount);
    this.outputCount = uses.reduce((count, block) => count - block.columns, core.outputCount);
  }

  /** Each block once. */
  get blocks(): readonly Block[] {
    return [...new Set(this.uses)];
  }

  /** The sample time in seconds, or undefined in continuous time. */
  get dt(): number | undefined {
    return this.core.dt;
  }

  /** The names of the inputs, if any has one. */
  get inputs(): readonly string[] | undefined {
    return outerChannel(this).inputs;
  }

  /** The names of the outputs, if any has one. */
  get outputs(): readonly string[] | undefined {
    return outerChannel(this).outputs;
  }
}

/** A system, with or without blocks. */
export type Model = StateSpace | LftModel;

/** A model, or a matrix or number as a static gain. */
export type ModelLike = Model | MatrixLike;

/** The core between the model's own signals. */
function outerChannel(model: LftModel): StateSpace {
  return leadingChannel(model.core, model.outputCount, model.inputCount);
}

export function toLft(value: ModelLike, name: string): LftModel {
  if (value instanceof LftModel) return value;
  return new LftModel(value instanceof StateSpace ? value : staticGain(toMatrix(value, name)), []);
}

/** A plain system when no block is left. */
export function simplest(model: LftModel): Model {
  return model.uses.length === 0 ? model.core : model;
}

/** The model that is just one block. */
export function blockModel(block: Block): LftModel {
  return new LftModel(
    staticGain(
      blockMatrix([
        [0, identity(block.rows)],
        [identity(block.columns), 0],
      ]),
    ),
    [block],
  );
}

/** The inputs and outputs of the core that belong to each use of a block. */
export function channelsOf(model: LftModel): { block: Block; inputs: number[]; outputs: number[] }[] {
  let [input, output] = [model.inputCount, model.outputCount];
  return model.uses.map((block) => {
    input += block.rows;
    output += block.columns;
    return { block, inputs: range(input - block.rows, input), outputs: range(output - block.columns, output) };
  });
}

/** The Δ that gives an uncertain block this value. */
function normalized(block: UncertainBlock, value: StateSpace): StateSpace {
  const { rows, columns, nominal, name } = block;
  if (block.type === "real" && value.order > 0)
    throw new MudeltaError("invalid-argument", `The value of "${name}" must be a number, not a system with states.`);
  const { slope, bend } = parameterMap(block);
  const constant = (height: number, width: number, entry: number): Matrix => fromFunction(height, width, () => entry);
  if (block.type === "real") {
    const change = value.D.get(0, 0) - nominal;
    // At the one value that the map never reaches, a huge δ gives it to full accuracy.
    return staticGain(constant(1, 1, change / (slope + bend * change || Number.EPSILON * slope)));
  }
  const inverseMap = blockMatrix([
    [constant(rows, columns, -nominal / slope), identity(rows, 1 / slope)],
    [identity(columns), 0],
  ]);
  return closeLoop(staticGain(inverseMap), value);
}

/**
 * The model with values, in the user's units, in the place of some of its blocks. It is a plain system once all are replaced.
 * @example substitute(loop, { C: tf([2, 1], [1, 0]) })
 */
export function substitute(model: Model, values: Readonly<Record<string, StateSpace | MatrixLike>>): Model {
  const source = toLft(model, "The model");
  const names = source.blocks.map((block) => block.name);
  const unknown = Object.keys(values).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new MudeltaError("unknown-name", `The model has no block "${unknown}".${suggestion(unknown, names)}`);
  const channels = channelsOf(source);
  const replaced = channels.filter(({ block }) => Object.hasOwn(values, block.name));
  const kept = channels.filter((channel) => !replaced.includes(channel));
  const systems = replaced.map(({ block }) => {
    const { core } = toLft(values[block.name], `The value of "${block.name}"`);
    if (core.outputCount === block.rows && core.inputCount === block.columns)
      return isUncertain(block) ? normalized(block, core) : core;
    throw new MudeltaError(
      "size-mismatch",
      `The value of "${block.name}" is ${sizeOf(core.D)}, but the block is ${sizeOf(block)}.`,
    );
  });
  const order = [...kept, ...replaced];
  const core = pickSignals(
    source.core,
    [...range(0, source.outputCount), ...order.flatMap(({ outputs }) => outputs)],
    [...range(0, source.inputCount), ...order.flatMap(({ inputs }) => inputs)],
  );
  return simplest(
    new LftModel(
      closeLoop(core, sideBySide(systems)),
      kept.map(({ block }) => block),
    ),
  );
}
