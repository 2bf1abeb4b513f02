// The tunable blocks. Each is a list of parameters, and the terms that make its system matrix of them.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import {
  checkArgument,
  checkedLater,
  checkOptions,
  count,
  finite,
  flag,
  positiveCount,
  type Rule,
  type Rules,
  satisfying,
  text,
} from "../common/options.ts";
import { formatNumber, plural } from "../common/text.ts";
import { fromFunction } from "../linalg/algebra.ts";
import { isList, type Matrix, type MatrixLike, requireSize, toMatrix, toVector } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { polynomialFromRoots } from "../lti/polynomial.ts";
import { requireSystem, type StateSpace } from "../lti/state-space.ts";
import type { Parameter, Term, TunableBlock, Unit } from "./block.ts";
import { toDeltaForm } from "./delta-form.ts";
import { blockModel, type LftModel } from "./model.ts";

export interface ParameterOptions {
  /** Where tuning starts. By default, starts are drawn at random. */
  initial?: number;
  /** The lowest and highest allowed value. Either may be infinite, and equal ends fix the parameter. */
  range?: readonly [number, number];
}

const interval: Rule = satisfying(
  (value) =>
    Array.isArray(value) &&
    value.length === 2 &&
    value.every((end) => typeof end === "number") &&
    value[0] <= value[1] &&
    value[0] < Infinity &&
    value[1] > -Infinity,
  "[lowest, highest]",
);
const parameterRules: Rules<ParameterOptions> = { initial: finite, range: interval };

const GAIN: Unit = { output: 0, input: 0 };

function parameter(
  owner: string,
  name: string,
  options: ParameterOptions = {},
  unit: Unit = GAIN,
  centre = 0,
  positive = false,
): Parameter {
  checkOptions(`${name} of "${owner}"`, options, parameterRules);
  const [lowest, upper] = options.range ?? [-Infinity, Infinity];
  const lower = positive ? Math.max(0, lowest) : lowest;
  const initial = options.initial ?? (lower === upper ? lower : undefined);
  if (positive && !(upper > 0 && (initial ?? 1) > 0))
    throw new MudeltaError("invalid-option", `${name} of "${owner}" must be positive.`);
  if (initial !== undefined && (initial < lower || initial > upper)) {
    const ends = `[${formatNumber(lower)}, ${formatNumber(upper)}]`;
    throw new MudeltaError(
      "invalid-option",
      `The initial ${name} of "${owner}" is ${formatNumber(initial)}, outside its range ${ends}.`,
    );
  }
  return { name, initial, lower, upper, unit, centre, positive };
}

function term(row: number, column: number, coefficient: number, factors: number[], divisor?: number): Term {
  return { row, column, coefficient, factors, divisor };
}

function tunable(name: string, shape: Pick<TunableBlock, "parameters" | "terms"> & Partial<TunableBlock>): LftModel {
  checkArgument("The name of a block", name, text);
  const block: TunableBlock = {
    kind: "tunable",
    name,
    rows: 1,
    columns: 1,
    order: 0,
    integrates: false,
    unstructured: false,
    ...shape,
  };
  return blockModel(block);
}

/** A free real number. Using it in several places of a model ties them together. */
export function tunableReal(name: string, options: ParameterOptions = {}): LftModel {
  return tunable(name, { parameters: [parameter(name, "value", options)], terms: [term(0, 0, 1, [0])] });
}

export interface TunableGainOptions {
  /** The number of outputs. By default that of `pattern` or `initial`, or else 1. */
  rows?: number;
  /** The number of inputs, likewise. */
  columns?: number;
  /** Where tuning starts. */
  initial?: MatrixLike;
  /** True or 1 for each free entry. The others keep their initial value, or are zero. All are free by default. */
  pattern?: readonly (readonly (boolean | number)[])[];
  /** The lowest and highest allowed value: one number for all entries, or a matrix. Entries may be infinite. */
  range?: readonly [number | readonly (readonly number[])[], number | readonly (readonly number[])[]];
}

/** A static gain matrix. Its parameters are named `K[0][0]`, `K[0][1]` and so on. */
export function tunableGain(name: string, options: TunableGainOptions = {}): LftModel {
  const grid = satisfying((value) => Array.isArray(value) && value.every(isList), "an array of rows");
  const pair = satisfying((value) => Array.isArray(value) && value.length === 2, "[lowest, highest]");
  checkOptions("tunableGain", options, {
    rows: positiveCount,
    columns: positiveCount,
    initial: checkedLater,
    pattern: grid,
    range: pair,
  });
  const given = options.initial === undefined ? undefined : toMatrix(options.initial, "initial");
  const mask =
    options.pattern &&
    toMatrix(
      options.pattern.map((row) => Array.from(row, Number)),
      "pattern",
    );
  const { rows = (mask ?? given)?.rows ?? 1, columns = (mask ?? given)?.columns ?? 1 } = options;
  requireWithin("parameters", rows * columns, `"${name}"`);
  const sized = (matrix: Matrix | undefined, label: string): Matrix | undefined =>
    matrix && requireSize(matrix, label, rows, columns, `like the gain "${name}"`);
  const [initial, pattern] = [sized(given, "initial"), sized(mask, "pattern")];
  const [lower, upper] = (options.range ?? [-Infinity, Infinity]).map((end) => {
    if (typeof end === "number") return fromFunction(rows, columns, () => end);
    if (isList(end) && end.length === rows && end.every((row) => row?.length === columns))
      return fromFunction(rows, columns, (i, j) => end[i][j]);
    throw new MudeltaError(
      "size-mismatch",
      `Each end of the range of "${name}" must be a number or a ${rows}×${columns} matrix.`,
    );
  });
  const entries = range(0, rows).flatMap((i) => range(0, columns).map((j) => [i, j]));
  const parameters = entries.map(([i, j]) => {
    const value = initial?.get(i, j);
    const ends =
      pattern?.get(i, j) === 0 ? ([value ?? 0, value ?? 0] as const) : ([lower.get(i, j), upper.get(i, j)] as const);
    return parameter(name, `K[${i}][${j}]`, { initial: value, range: ends }, { output: i, input: j });
  });
  return tunable(name, { rows, columns, parameters, terms: entries.map(([i, j], k) => term(i, j, 1, [k])) });
}

export interface TunablePiOptions {
  /** The proportional gain. */
  kp?: ParameterOptions;
  /** The integral gain. */
  ki?: ParameterOptions;
}

function piParameters(name: string, options: TunablePiOptions): Parameter[] {
  return [parameter(name, "kp", options.kp), parameter(name, "ki", options.ki, { ...GAIN, frequency: 1, state: 0 })];
}

/** kp + ki / s. */
export function tunablePi(name: string, options: TunablePiOptions = {}): LftModel {
  checkOptions("tunablePi", options, { kp: checkedLater, ki: checkedLater });
  const terms = [term(0, 1, 1, []), term(1, 0, 1, [1]), term(1, 1, 1, [0])];
  return tunable(name, { order: 1, integrates: true, parameters: piParameters(name, options), terms });
}

export interface TunablePidOptions extends TunablePiOptions {
  /** The derivative gain. */
  kd?: ParameterOptions;
  /** The time constant of the derivative's filter, which is positive. */
  tf?: ParameterOptions;
}

/** kp + ki / s + kd s / (tf s + 1). */
export function tunablePid(name: string, options: TunablePidOptions = {}): LftModel {
  checkOptions("tunablePid", options, { kp: checkedLater, ki: checkedLater, kd: checkedLater, tf: checkedLater });
  const [kp, ki, kd, tf] = [0, 1, 2, 3];
  const parameters = [
    ...piParameters(name, options),
    parameter(name, "kd", options.kd, { ...GAIN, frequency: -1, state: 1 }),
    parameter(name, "tf", options.tf, { frequency: -1, state: 1 }, 0.1, true),
  ];
  const integrator = [term(0, 2, 1, []), term(2, 0, 1, [ki])];
  const filter = [term(1, 1, -1, [], tf), term(1, 2, 1, [], tf), term(2, 1, -1, [kd], tf), term(2, 2, 1, [kd], tf)];
  return tunable(name, {
    order: 2,
    integrates: true,
    parameters,
    terms: [term(2, 2, 1, [kp]), ...integrator, ...filter],
  });
}

export interface TunableLeadLagOptions {
  /** The gain at zero frequency. */
  gain?: ParameterOptions;
  /** The corner frequency of the zero in rad/s, which is positive. */
  zero?: ParameterOptions;
  /** The corner frequency of the pole in rad/s, which is positive. */
  pole?: ParameterOptions;
}

/** gain (1 + s / zero) / (1 + s / pole). */
export function tunableLeadLag(name: string, options: TunableLeadLagOptions = {}): LftModel {
  checkOptions("tunableLeadLag", options, { gain: checkedLater, zero: checkedLater, pole: checkedLater });
  const [gain, zero, pole] = [0, 1, 2];
  const corner = (key: "zero" | "pole"): Parameter =>
    parameter(name, key, options[key], { frequency: 1, state: 0 }, 1, true);
  const terms = [
    term(0, 0, -1, [pole]),
    term(0, 1, 1, [pole]),
    term(1, 0, 1, [gain]),
    term(1, 0, -1, [gain, pole], zero),
    term(1, 1, 1, [gain, pole], zero),
  ];
  return tunable(name, {
    order: 1,
    parameters: [parameter(name, "gain", options.gain), corner("zero"), corner("pole")],
    terms,
  });
}

export interface TunableTransferFunctionOptions {
  /** The degree of the denominator. */
  order: number;
  /** The degree of the numerator. By default `order`. */
  numeratorOrder?: number;
  /** Where tuning starts, as coefficients in descending powers. */
  initial?: { readonly num: readonly number[]; readonly den: readonly number[] };
}

/**
 * A single-loop transfer function with free coefficients and a monic denominator.
 * Its parameters are the coefficients `num[0]`, … and `den[1]`, …, in descending powers.
 */
export function tunableTransferFunction(name: string, options: TunableTransferFunctionOptions): LftModel {
  checkOptions("tunableTransferFunction", options, { order: count, numeratorOrder: count, initial: checkedLater }, [
    "order",
  ]);
  const { order: n, numeratorOrder: m = n, initial } = options;
  requireWithin("parameters", (n + 1) ** 2, `"${name}"`);
  if (m > n)
    throw new MudeltaError("improper", `"${name}" is improper: its numeratorOrder is ${m}, and its order ${n}.`);
  const [num, den] = initial ? [toVector(initial.num, "initial.num"), toVector(initial.den, "initial.den")] : [];
  if (num && den && (den.length !== n + 1 || den[0] === 0 || num.length > m + 1)) {
    throw new MudeltaError(
      "size-mismatch",
      `The initial value of "${name}" must have a denominator of degree ${n}, and a numerator of degree at most ${m}.`,
    );
  }
  const binomial = polynomialFromRoots(range(0, n).map(() => ({ re: -1, im: 0 })));
  const parameters = [
    ...range(1, n + 1).map((k) =>
      parameter(name, `den[${k}]`, { initial: den && den[k] / den[0] }, { frequency: k, state: 0 }, binomial[k]),
    ),
    ...range(0, m + 1).map((k) => {
      const value = num && den && (num[k - (m + 1 - num.length)] ?? 0) / den[0];
      return parameter(name, `num[${k}]`, { initial: value }, { ...GAIN, frequency: n - m + k, state: 0 });
    }),
  ];
  // The controllable canonical form.
  const terms = range(0, n).flatMap((j) => [term(0, j, -1, [j]), j === 0 ? term(0, n, 1, []) : term(j, j - 1, 1, [])]);
  terms.push(...range(0, m + 1).map((k) => term(n, n - m + k === 0 ? n : n - m + k - 1, 1, [n + k])));
  if (m === n) terms.push(...range(0, n).map((j) => term(n, j, -1, [n, j])));
  return tunable(name, { order: n, parameters, terms });
}

export interface TunableStateSpaceOptions {
  /** The number of states. By default that of `initial`. */
  order?: number;
  /** The number of outputs. By default that of `initial`, or else 1. */
  rows?: number;
  /** The number of inputs, likewise. */
  columns?: number;
  /** Whether D is kept at zero. False by default. */
  strictlyProper?: boolean;
  /** Where tuning starts. If it has fewer states than `order`, weakly coupled ones are added. */
  initial?: StateSpace;
}

/** A system with free matrices. Its parameters are named `A[0][0]`, `B[0][0]` and so on. */
export function tunableStateSpace(name: string, options: TunableStateSpaceOptions): LftModel {
  const rules = {
    order: count,
    rows: positiveCount,
    columns: positiveCount,
    strictlyProper: flag,
    initial: checkedLater,
  };
  checkOptions("tunableStateSpace", options, rules, options?.initial ? [] : ["order"]);
  const initial = options.initial && toDeltaForm(requireSystem(options.initial, 'The option "initial"'));
  const {
    order: n = initial?.order ?? 0,
    rows = initial?.outputCount ?? 1,
    columns = initial?.inputCount ?? 1,
  } = options;
  if (initial) requireSize(initial.D, `The initial "${name}"`, rows, columns, "to fit the loop");
  requireWithin("parameters", (n + rows) * (n + columns), `"${name}"`);
  const known = initial?.order ?? 0;
  if (known > n)
    throw new MudeltaError(
      "size-mismatch",
      `The initial "${name}" has ${plural(known, "state")}, but its order is ${n}.`,
    );
  const entries = range(0, n + rows).flatMap((i) => range(0, n + columns).map((j) => [i, j]));
  const parameters = entries.map(([i, j]) => {
    const [output, input] = [i, j].map((index) => (index < n ? undefined : index - n));
    const label = `${"ABCD"[2 * Number(i >= n) + Number(j >= n)]}[${output ?? i}][${input ?? j}]`;
    const [row, column] = [i, j].map((index) => (index >= n ? index - n + known : index < known ? index : -1));
    // Added states start unseen by the old ones and the outputs, so the initial transfer function is kept.
    const value = !initial || row < 0 ? undefined : column < 0 ? 0 : initial.matrix.get(row, column);
    const ends = options.strictlyProper && i >= n && j >= n ? ([0, 0] as const) : undefined;
    return parameter(
      name,
      label,
      { initial: value, range: ends },
      { output, input, ...(i < n && { frequency: 1, state: i }) },
      i < n && i === j ? -1 : 0,
    );
  });
  return tunable(name, {
    rows,
    columns,
    unstructured: !options.strictlyProper,
    order: n,
    parameters,
    terms: entries.map(([i, j], k) => term(i, j, 1, [k])),
  });
}
