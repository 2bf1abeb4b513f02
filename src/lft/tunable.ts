// The tunable blocks whose entries or coefficients are free.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { checkedLater, checkOptions, count, flag, positiveCount, satisfying } from "../common/options.ts";
import { plural } from "../common/text.ts";
import { fromFunction } from "../linalg/algebra.ts";
import { isList, type Matrix, type MatrixLike, requireSize, toMatrix, toVector } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { polynomialFromRoots } from "../lti/polynomial.ts";
import { requireSystem, type StateSpace } from "../lti/state-space.ts";
import { toDeltaForm } from "./delta-form.ts";
import type { LftModel } from "./model.ts";
import { GAIN, type ParameterOptions, parameter, term, tunable } from "./tunable-parts.ts";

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
