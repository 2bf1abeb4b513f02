// The named blocks that sit in feedback with a model's core.

import { MudeltaError } from "../common/errors.ts";
import { formatNumber, plural } from "../common/text.ts";
import { type ComplexMatrix, Matrix, sizeOf } from "../linalg/matrix.ts";
import { zeros } from "../linalg/vector.ts";

/** A named part of a model: one whose value is left open, or a fixed one that has no finite number of states. */
export interface Block {
  readonly kind: "tunable" | "uncertain" | "fixed";
  readonly name: string;
  /** The number of its outputs. */
  readonly rows: number;
  /** The number of its inputs. */
  readonly columns: number;
}

/** An uncertain block, with what maps its normalised value to the user's units. */
export type UncertainBlock = Block & { readonly kind: "uncertain"; readonly nominal: number } & (
    | { readonly type: "real"; readonly range: readonly [number, number] }
    | { readonly type: "complex" | "dynamics"; readonly radius: number }
  );

export function isUncertain(block: Block): block is UncertainBlock {
  return block.kind === "uncertain";
}

/** A delay, a function or measured data: a system that is known by its frequency response. */
export interface FixedBlock extends Block {
  readonly kind: "fixed";
  readonly type: "delay" | "function" | "data";
  readonly dt: number | undefined;
  /** The seconds by which it delays at high frequency. */
  readonly lag: number;
  /** Whether a function may hold several paths with different delays, so that one free phase only approximates it. */
  readonly echoes?: boolean;
  /** Undefined if the user has not said. */
  readonly unstablePoles: number | undefined;
  readonly integrators: number;
  /** The frequency of each other pair of poles on the stability boundary. */
  readonly undampedPoles: readonly number[];
  /** Where its response is known. */
  readonly band: readonly [number, number];
  /** Where that response changes its shape. */
  readonly activity: readonly [number, number];
  /** Ascending frequencies that show its narrow features. */
  readonly nodes: readonly number[];
  /** Of data, all its frequencies. */
  readonly samples?: readonly number[];
  /** Of data, those that its samples step over. */
  readonly resonances?: readonly Resonance[];
  /** The response. Data throws between its samples. */
  at(frequency: number): ComplexMatrix;
  /** The same, but interpolated between samples, and continued beyond the band. */
  extended(frequency: number): ComplexMatrix;
}

/** A mode between two samples: the factor by which it may top their gain, or the values that it is fitted to pass through. */
export type Resonance = { readonly between: readonly [number, number] } & (
  | { readonly factor: number }
  | { readonly path: readonly ComplexMatrix[] }
);

export function isFixed(block: Block): block is FixedBlock {
  return block.kind === "fixed";
}

/** The error for a function that was given a model in which this block is still open. */
export function needsValue(owner: string, { kind, name }: Block): MudeltaError {
  const remedy = kind === "tunable" ? "tune or substitute" : "nominal, substitute or sample";
  return new MudeltaError(
    "unsupported",
    `${owner} needs a value for the ${kind} block "${name}". Give it one with ${remedy}.`,
  );
}

/** What kind of block it is, and the values that it can take. */
export function describeBlock(block: Block): string {
  const size = block.rows * block.columns > 1 ? `${sizeOf(block)} ` : "";
  if (isFixed(block)) return `${size}${block.type}`;
  if (!isUncertain(block)) {
    const { order, parameters } = block as TunableBlock;
    return `tunable, ${size}of order ${order}, with ${plural(parameters.length, "parameter")}`;
  }
  const nominal = formatNumber(block.nominal);
  if (block.type !== "real")
    return `uncertain, ${size}${block.type} within ${formatNumber(block.radius)} of ${nominal}`;
  return `uncertain, ${nominal} from ${block.range.map((end) => formatNumber(end)).join(" to ")}`;
}

/** The value is nominal + slope δ / (1 − bend δ), which takes δ = −1, 0 and 1 to the lowest, nominal and highest one. */
export function parameterMap(block: UncertainBlock): { slope: number; bend: number } {
  if (block.type !== "real") return { slope: block.radius, bend: 0 };
  const [below, above] = [block.nominal - block.range[0], block.range[1] - block.nominal];
  // A nominal value that is central but for rounding must not make an algebraic loop.
  const central = Math.abs(above - below) <= 4 * Number.EPSILON * Math.max(...block.range.map(Math.abs));
  return { slope: (2 * below * above) / (below + above), bend: central ? 0 : (above - below) / (above + below) };
}

/** The value of a real parameter in the user's units. */
export function physicalValue(block: UncertainBlock, delta: number): number {
  const { slope, bend } = parameterMap(block);
  return block.nominal + (slope * delta) / (1 - bend * delta);
}

/** What a parameter is measured in: an output of its block, per an input, times a power of frequency. */
export interface Unit {
  readonly output?: number;
  readonly input?: number;
  readonly frequency?: number;
  /** The state of the block whose speed is meant. */
  readonly state?: number;
}

export interface Parameter {
  readonly name: string;
  readonly initial: number | undefined;
  readonly lower: number;
  readonly upper: number;
  readonly unit: Unit;
  /** A sensible value in that unit. Starts are drawn around it. */
  readonly centre: number;
  /** Kept positive, and tuned in logarithm. */
  readonly positive: boolean;
}

/** coefficient × the product of the `factors` / the `divisor`, added to an entry. Parameters go by their index. */
export interface Term {
  readonly row: number;
  readonly column: number;
  readonly coefficient: number;
  readonly factors: readonly number[];
  readonly divisor?: number;
}

/**
 * A system whose matrix [A, B; C, D] is a sum of terms in its parameters. In a discrete-time loop its s stands for
 * (z − 1) / dt, so that parameters keep their meaning and stay well scaled at high sample rates.
 */
export interface TunableBlock extends Block {
  readonly order: number;
  readonly parameters: readonly Parameter[];
  readonly terms: readonly Term[];
  /** Whether it has a pole fixed at s = 0. */
  readonly integrates: boolean;
  /** Whether it can be any system of its order. */
  readonly unstructured: boolean;
}

function termValue({ coefficient, factors, divisor }: Term, values: ArrayLike<number>, skipped = -1): number {
  let value = divisor === undefined ? coefficient : coefficient / values[divisor];
  for (let k = 0; k < factors.length; k++) if (k !== skipped) value *= values[factors[k]];
  return value;
}

/** The matrix that the terms add up to. */
export function sumTerms(terms: readonly Term[], rows: number, columns: number, values: ArrayLike<number>): Matrix {
  const matrix = new Matrix(rows, columns);
  for (const term of terms) matrix.data[term.row * columns + term.column] += termValue(term, values);
  return matrix;
}

/** The chain rule: from a gradient with respect to that matrix, to one with respect to the parameters. */
export function pullBack(terms: readonly Term[], values: ArrayLike<number>, gradient: Matrix): Float64Array {
  const result = zeros(values.length);
  for (const term of terms) {
    const weight = gradient.get(term.row, term.column);
    for (let k = 0; k < term.factors.length; k++) result[term.factors[k]] += weight * termValue(term, values, k);
    if (term.divisor !== undefined) result[term.divisor] -= (weight * termValue(term, values)) / values[term.divisor];
  }
  return result;
}

/** The change of that matrix, to first order, for a change of the parameters. */
export function pushForward(
  terms: readonly Term[],
  rows: number,
  columns: number,
  values: ArrayLike<number>,
  change: ArrayLike<number>,
): Matrix {
  const matrix = new Matrix(rows, columns);
  for (const term of terms) {
    let sum = term.divisor === undefined ? 0 : (-termValue(term, values) * change[term.divisor]) / values[term.divisor];
    for (let k = 0; k < term.factors.length; k++) sum += termValue(term, values, k) * change[term.factors[k]];
    matrix.data[term.row * columns + term.column] += sum;
  }
  return matrix;
}
