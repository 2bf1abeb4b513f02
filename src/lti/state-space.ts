import { MudeltaError } from "../common/errors.ts";
import { describe, formatNumber, plural } from "../common/text.ts";
import { blocks, part, transpose } from "../linalg/algebra.ts";
import { formatMatrix, type Matrix } from "../linalg/matrix.ts";
import { formatSystem } from "./factored.ts";

/** What a system has besides its matrices. */
export interface SystemOptions {
  /** The sample time in seconds of a discrete-time system. Left out in continuous time. */
  dt?: number;
  /** A name for each input. */
  inputs?: readonly string[];
  /** A name for each output. */
  outputs?: readonly string[];
}

/** A system as plain data, in the form of a model file. */
export interface SystemData extends SystemOptions {
  A: number[][];
  B: number[][];
  C: number[][];
  D: number[][];
}

/**
 * A linear time-invariant system: dx/dt = A x + B u (in discrete time, the next x) and y = C x + D u.
 * It is immutable, so `A`, `B`, `C` and `D` each give a copy.
 */
export class StateSpace {
  /** @internal [A, B; C, D]. */
  readonly matrix: Matrix;
  /** The number of states. */
  readonly order: number;
  /** The sample time in seconds, or undefined in continuous time. */
  readonly dt: number | undefined;
  /** The names of the inputs, if any has one. An unnamed input has an empty string. */
  readonly inputs: readonly string[] | undefined;
  /** The names of the outputs, likewise. */
  readonly outputs: readonly string[] | undefined;

  /** @internal */
  constructor(matrix: Matrix, order: number, { dt, inputs, outputs }: SystemOptions = {}) {
    this.matrix = matrix;
    this.order = order;
    this.dt = dt;
    this.inputs = inputs?.some(Boolean) ? Object.freeze([...inputs]) : undefined;
    this.outputs = outputs?.some(Boolean) ? Object.freeze([...outputs]) : undefined;
  }

  get inputCount(): number {
    return this.matrix.columns - this.order;
  }

  get outputCount(): number {
    return this.matrix.rows - this.order;
  }

  get A(): Matrix {
    return part(this.matrix, 0, 0, this.order, this.order);
  }

  get B(): Matrix {
    return part(this.matrix, 0, this.order, this.order, this.inputCount);
  }

  get C(): Matrix {
    return part(this.matrix, this.order, 0, this.outputCount, this.order);
  }

  get D(): Matrix {
    return part(this.matrix, this.order, this.order, this.outputCount, this.inputCount);
  }

  /** The four matrices. `formatTransfer` gives the transfer function instead. */
  toString(): string {
    const time = this.dt ? `sample time ${formatNumber(this.dt)} s` : "continuous time";
    const heading = `${plural(this.order, "state")}, ${plural(this.inputCount, "input")}, ${plural(this.outputCount, "output")}, ${time}`;
    const sections = (["A", "B", "C", "D"] as const).flatMap((key) => {
      const labels = {
        rows: key >= "C" ? this.outputs : undefined,
        columns: key === "B" || key === "D" ? this.inputs : undefined,
      };
      return this[key].data.length === 0 ? [] : [`${key} =`, ...formatMatrix(this[key], labels)];
    });
    return [heading, ...sections].join("\n");
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    return asPrimitive(this, hint);
  }

  /** @internal What `console.log` shows. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `StateSpace: ${this}`;
  }

  /** @internal What a notebook's cell shows. */
  [Symbol.for("Jupyter.display")](): Record<string, string> {
    return { "text/plain": formatSystem(this) };
  }

  toJSON(): SystemData {
    const { dt, inputs, outputs } = this;
    const rows = (matrix: Matrix): number[][] => (matrix.data.length === 0 ? [] : matrix.to2DArray());
    const matrices = { A: rows(this.A), B: rows(this.B), C: rows(this.C), D: rows(this.D) };
    return { ...matrices, ...(dt && { dt }), ...(inputs && { inputs }), ...(outputs && { outputs }) };
  }
}

/** A model in a template or beside `+` is its text. Any other operator would give NaN in silence, and so throws. */
export function asPrimitive(model: object, hint: string): string {
  if (hint !== "number") return model.toString();
  throw new MudeltaError(
    "unsupported",
    "JavaScript has no arithmetic on models. Write it in a model`…` template, or call series, parallel or feedback.",
  );
}

export function fromMatrices(a: Matrix, b: Matrix, c: Matrix, d: Matrix, options?: SystemOptions): StateSpace {
  return new StateSpace(
    blocks([
      [a, b],
      [c, d],
    ]),
    a.rows,
    options,
  );
}

export function staticGain(gain: Matrix, options?: SystemOptions): StateSpace {
  return new StateSpace(gain, 0, options);
}

/** The system whose transfer matrix is the transpose. */
export function dual(system: StateSpace): StateSpace {
  return new StateSpace(transpose(system.matrix), system.order, { dt: system.dt });
}

/** The system between the first few inputs and the first few outputs. */
export function leadingChannel(system: StateSpace, outputs: number, inputs: number): StateSpace {
  const { matrix, order, dt } = system;
  const names = { inputs: system.inputs?.slice(0, inputs), outputs: system.outputs?.slice(0, outputs) };
  return new StateSpace(part(matrix, 0, 0, order + outputs, order + inputs), order, { dt, ...names });
}

/** The sample time that the systems share. A static gain without one goes with any. */
export function commonSampleTime(systems: readonly StateSpace[]): number | undefined {
  const timed = systems.filter((system) => system.order > 0 || system.dt !== undefined);
  const dt = timed[0]?.dt;
  const other = timed.find((system) => Math.abs((system.dt ?? 0) - (dt ?? 0)) > 1e-12 * (dt ?? 0));
  if (!other) return dt;
  const [first, second] = [dt, other.dt].map((value) => (value ? `sample time ${value}` : "continuous time"));
  throw new MudeltaError(
    "sample-time-mismatch",
    `A system in ${first} cannot be joined to one in ${second}. Convert one with c2d or d2c.`,
  );
}

/** The refusal of a delay, a function or data. */
export function notRational(owner: string, { name, type }: { name: string; type?: string }): MudeltaError {
  const remedy =
    type === "delay" ? "Approximate its delays with pade(model, order) or --pade" : "Put a fitted system in its place";
  return new MudeltaError("unsupported", `${owner} needs a rational model, and "${name}" is not. ${remedy}.`);
}

/** Throws unless a user's argument is a system with numbers for all its entries. */
export function requireSystem(value: StateSpace, owner: string): StateSpace {
  if (value instanceof StateSpace) return value;
  const blocks: unknown = Object(value).blocks;
  if (!Array.isArray(blocks) || !blocks.every((block) => block?.kind) || blocks.length === 0)
    throw new MudeltaError(
      "invalid-argument",
      `${owner} needs a system, not ${describe(value)}. Make one with ss, tf or zpk.`,
    );
  const open = blocks.find(({ kind }) => kind === "tunable") ?? blocks.find(({ kind }) => kind === "uncertain");
  if (!open) throw notRational(owner, blocks[0]);
  const remedy = open.kind === "tunable" ? "tune or substitute" : "nominal, substitute or sample";
  throw new MudeltaError(
    "unsupported",
    `${owner} needs a system, but "${open.name}" is ${open.kind}. Give its blocks values first, with ${remedy}.`,
  );
}

export function requireSingleLoop(value: StateSpace, owner: string): StateSpace {
  const { inputCount, outputCount } = requireSystem(value, owner);
  if (inputCount === 1 && outputCount === 1) return value;
  throw new MudeltaError(
    "size-mismatch",
    `${owner} needs one input and one output, but the system is ${outputCount}×${inputCount}. Pick an entry with select.`,
  );
}
