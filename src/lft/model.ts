import { MudeltaError } from "../common/errors.ts";
import { checkArgument, satisfying } from "../common/options.ts";
import { alignColumns, formatNumber, plural, suggestion } from "../common/text.ts";
import { blocks as blockMatrix, fromFunction, identity } from "../linalg/algebra.ts";
import { Matrix, type MatrixLike, sizeOf, toMatrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { closeLoop, pickSignals, sideBySide } from "../lti/interconnect.ts";
import { asPrimitive, leadingChannel, requireSystem, StateSpace, staticGain } from "../lti/state-space.ts";
import { type Block, describeBlock, isFixed, isUncertain, parameterMap, type UncertainBlock } from "./block.ts";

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
    const open = uses.filter((block) => !isFixed(block));
    const clash = open.find((block) => open.some((other) => other.name === block.name && other !== block));
    if (clash) {
      throw new MudeltaError(
        "name-clash",
        `Two different blocks are named "${clash.name}". Rename one, or use the same block in both places.`,
      );
    }
    const continuous = core.dt && uses.filter(isFixed).find(({ dt }) => !dt);
    if (continuous) {
      const remedy = continuous.type === "delay" ? "Write a delay of k samples as z^-k" : "Give it the option dt";
      throw new MudeltaError(
        "sample-time-mismatch",
        `"${continuous.name}" is in continuous time, and cannot be joined to a system with a sample time. ${remedy}.`,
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

  /** Its size, its signals and its blocks. */
  toString(): string {
    const signals = (noun: string, count: number, names: readonly string[] = []): string => {
      const own = names.filter((name) => name && !name.startsWith("+"));
      return own.length > 0 ? `${noun}s ${own.join(", ")}` : plural(count, noun);
    };
    const size = [
      plural(this.core.order, "state"),
      signals("input", this.inputCount, this.inputs),
      signals("output", this.outputCount, this.outputs),
      ...(this.dt ? [`sample time ${formatNumber(this.dt)} s`] : []),
    ];
    const rows = this.blocks.map((block) => [`  ${block.name}`, describeBlock(block)]);
    return [`${size.join("; ")}; with the blocks`, ...alignColumns(rows, "left")].join("\n");
  }

  /** @internal What `JSON.stringify` shows. It keeps the internal fields from becoming a format. */
  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    return asPrimitive(this, hint);
  }

  /** @internal What `console.log` shows. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `LftModel: ${this}`;
  }

  /** @internal What a notebook's cell shows. */
  [Symbol.for("Jupyter.display")](): Record<string, string> {
    return { "text/plain": this.toString() };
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

/** The same for a value that may have no blocks. */
export function toSystem(value: ModelLike, name: string): StateSpace {
  return requireSystem(simplest(toLft(value, name)) as StateSpace, name);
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

/** The model with the signals of some of its blocks as its own first ones. */
export function exposeBlocks(model: LftModel, chosen: (block: Block) => boolean): LftModel {
  const channels = channelsOf(model);
  const [open, kept] = [true, false].map((wanted) => channels.filter(({ block }) => chosen(block) === wanted));
  const order = (side: "inputs" | "outputs", own: number): number[] => [
    ...open.flatMap((each) => each[side]),
    ...range(0, own),
    ...kept.flatMap((each) => each[side]),
  ];
  return new LftModel(
    pickSignals(model.core, order("outputs", model.outputCount), order("inputs", model.inputCount)),
    kept.map(({ block }) => block),
  );
}

/** Whether a model has a delay, a function or data in it. */
export function hasFixedBlocks(model: unknown): model is LftModel {
  return model instanceof LftModel && model.uses.some(isFixed);
}

/** The Δ that gives an uncertain block this value. */
function normalized(block: UncertainBlock, value: StateSpace): StateSpace {
  const { rows, columns, name } = block;
  if (block.type === "real" && value.order > 0)
    throw new MudeltaError("invalid-argument", `The value of "${name}" must be a number, not a system with states.`);
  const { slope, bend } = parameterMap(block);
  const constant = (height: number, width: number, entry: number): Matrix => fromFunction(height, width, () => entry);
  if (block.type === "real") {
    const change = value.D.get(0, 0) - block.nominal;
    // At the one value that the map never reaches, a huge δ gives it to full accuracy.
    return staticGain(constant(1, 1, change / (slope + bend * change || Number.EPSILON * slope)));
  }
  const inverseMap = blockMatrix([
    [constant(rows, columns, -block.nominal / slope), identity(rows, 1 / slope)],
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
  checkArgument(
    "The values",
    values,
    satisfying((given) => Object(given) === given, "an object with the blocks' names as keys"),
  );
  const names = source.blocks.map((block) => block.name);
  const unknown = Object.keys(values).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new MudeltaError("unknown-name", `The model has no block "${unknown}".${suggestion(unknown, names)}`);
  const systemFor = (block: Block): StateSpace | undefined => {
    if (!Object.hasOwn(values, block.name)) return undefined;
    const core = toSystem(values[block.name], `The value of "${block.name}"`);
    if (core.outputCount === block.rows && core.inputCount === block.columns)
      return isUncertain(block) ? normalized(block, core) : core;
    throw new MudeltaError(
      "size-mismatch",
      `The value of "${block.name}" is ${sizeOf(core.D)}, but the block is ${sizeOf(block)}.`,
    );
  };
  return simplest(replaceBlocks(source, systemFor));
}

/**
 * The model with each uncertain block at its nominal value. It is a plain system if no other block is left.
 * @example margins(openLoop(nominal(design.loop), "u"))
 */
export function nominal(model: ModelLike): Model {
  const source = toLft(model, "The model");
  const zero = (block: Block): StateSpace | undefined =>
    isUncertain(block) ? staticGain(new Matrix(block.rows, block.columns)) : undefined;
  return simplest(source.uses.some(isUncertain) ? replaceBlocks(source, zero) : source);
}

/** The model with a system in the place of each block that `systemFor` has one for. */
export function replaceBlocks(source: LftModel, systemFor: (block: Block) => StateSpace | undefined): LftModel {
  const channels = channelsOf(source).map((channel) => ({ ...channel, system: systemFor(channel.block) }));
  const kept = channels.filter(({ system }) => !system);
  const order = [...kept, ...channels.filter(({ system }) => system)];
  const core = pickSignals(
    source.core,
    [...range(0, source.outputCount), ...order.flatMap(({ outputs }) => outputs)],
    [...range(0, source.inputCount), ...order.flatMap(({ inputs }) => inputs)],
  );
  return new LftModel(
    closeLoop(core, sideBySide(channels.flatMap(({ system }) => system ?? []))),
    kept.map(({ block }) => block),
  );
}
