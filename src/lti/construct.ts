// The constructors that users call: from matrices, from polynomials, and from zeros and poles.

import { MudeltaError } from "../common/errors.ts";
import {
  checkArgument,
  checkedLater,
  checkOptions,
  finite,
  listOf,
  positive,
  type Rule,
  type Rules,
  satisfying,
} from "../common/options.ts";
import { describe, formatNumber, plural } from "../common/text.ts";
import { blockDiagonal, blocks, fromFunction, multiply, place } from "../linalg/algebra.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { isList, Matrix, type MatrixLike, requireSize, toMatrix, toSquareMatrix, toVector } from "../linalg/matrix.ts";
import { inverseIfRegular } from "../linalg/solve.ts";
import { cascade } from "./interconnect.ts";
import { withoutUnstableCopies } from "./minimal.ts";
import { polynomialProduct, trimPolynomial } from "./polynomial.ts";
import { fromMatrices, StateSpace, type SystemOptions, staticGain } from "./state-space.ts";

export interface StateSpaceOptions extends SystemOptions {
  /** The invertible matrix of a descriptor model, E dx/dt = A x + B u. It is absorbed into A and B. */
  E?: MatrixLike;
}

/** Coefficients in descending powers. A number is a constant. */
export type Polynomial = number | readonly number[];

/** A real number, a pair [re, im], or an object with `re` and `im` such as a complex.js number. */
export type ComplexLike = number | readonly [number, number] | ComplexNumber;

/** A checked copy of a user's complex number. Errors call it `name`. */
export function toComplexNumber(value: ComplexLike, name: string): ComplexNumber {
  const parts = typeof value === "number" ? [value, 0] : isList(value) ? value : [value?.re, value?.im];
  const [re, im, extra] = typeof value === "string" ? [] : toVector(parts, name);
  if (im === undefined || extra !== undefined)
    throw new MudeltaError("invalid-argument", `${name} must be a number or [re, im].`);
  return { re, im };
}

const names: Rule = listOf(satisfying((value) => typeof value === "string", "a string"));
export const systemRules: Rules<SystemOptions> = {
  dt: { ...positive, expects: "a positive number (leave it out in continuous time)" },
  inputs: names,
  outputs: names,
};

/** The system with the sample time and the names of `options`, which must fit it. */
export function labelled(system: StateSpace, options: SystemOptions): StateSpace {
  for (const [key, count] of [
    ["inputs", system.inputCount],
    ["outputs", system.outputCount],
  ] as const) {
    const given = options[key];
    if (given && given.length !== count) {
      throw new MudeltaError(
        "size-mismatch",
        `"${key}" has ${plural(given.length, "name")}, but the system has ${plural(count, key.slice(0, -1))}.`,
      );
    }
    const repeated = given?.find((name, i) => name && given.indexOf(name) < i);
    if (repeated) throw new MudeltaError("name-clash", `Two ${key} are named "${repeated}".`);
  }
  return new StateSpace(system.matrix, system.order, options);
}

/** The public `ss`, for numbers alone. */
export function ss(
  A: MatrixLike,
  B: MatrixLike,
  C: MatrixLike,
  D: MatrixLike = 0,
  options: StateSpaceOptions = {},
): StateSpace {
  checkOptions("ss", options, { ...systemRules, E: checkedLater });
  let a = toSquareMatrix(A, "A");
  let b = toMatrix(B, "B");
  const c = toMatrix(C, "C");
  const d = toMatrix(D, "D");
  const n = a.rows;
  const [outputs, inputs] = n === 0 ? [d.rows, d.columns] : [c.rows, b.columns];
  b = requireSize(b, "B", n, inputs, "to have as many rows as A");
  if (options.E !== undefined) {
    const reciprocal = inverseIfRegular(requireSize(toMatrix(options.E, "E"), "E", n, n, "like A"));
    if (!reciprocal) {
      throw new MudeltaError(
        "unsupported",
        "E is singular, so the model has algebraic equations. Eliminate them, and give a model with an invertible E.",
      );
    }
    [a, b] = [multiply(reciprocal, a), multiply(reciprocal, b)];
  }
  const output = requireSize(c, "C", outputs, n, "to have as many columns as A");
  const direct =
    D === 0
      ? new Matrix(outputs, inputs)
      : requireSize(d, "D", outputs, inputs, "to match the rows of C and the columns of B");
  return labelled(fromMatrices(a, b, output, direct), options);
}

/** The public `tf`, for numbers alone. */
export function tf(
  num: Polynomial | readonly (readonly Polynomial[])[],
  den: Polynomial | readonly (readonly Polynomial[])[],
  options: SystemOptions = {},
): StateSpace {
  checkOptions("tf", options, systemRules);
  const numerators = toPolynomialGrid(num, "num");
  const denominators = toPolynomialGrid(den, "den");
  const [outputs, inputs] = [numerators.length, numerators[0].length];
  const common = denominators.length * denominators[0].length === 1;
  if (!common && (denominators.length !== outputs || denominators[0].length !== inputs)) {
    throw new MudeltaError(
      "size-mismatch",
      `num has ${outputs}×${inputs} entries, but den has ${denominators.length}×${denominators[0].length}.`,
    );
  }
  const direct = new Matrix(outputs, inputs);
  const sections = new Map<string, { a: Matrix; b: Matrix; c: Matrix }>();
  for (let j = 0; j < inputs; j++) {
    for (let i = 0; i < outputs; i++) {
      const where = outputs * inputs > 1 ? `[${i}][${j}]` : "";
      const { A, B, C, D } = companion(numerators[i][j], common ? denominators[0][0] : denominators[i][j], where);
      direct.set(i, j, D.get(0, 0));
      if (numerators[i][j].length === 0 && outputs * inputs > 1) continue;
      const key = `${j}:${A.data.subarray(0, A.rows)}`;
      const section = sections.get(key) ?? {
        a: A,
        b: place(new Matrix(A.rows, inputs), 0, j, B),
        c: new Matrix(outputs, A.rows),
      };
      place(section.c, i, 0, C);
      sections.set(key, section);
    }
  }
  const parts = [...sections.values()];
  if (parts.length === 0) return labelled(staticGain(direct), options);
  const [a, b, c] = [
    blockDiagonal(parts.map(({ a }) => a)),
    blocks(parts.map(({ b }) => [b])),
    blocks([parts.map(({ c }) => c)]),
  ];
  const system = labelled(fromMatrices(a, b, c, direct), options);
  return parts.length > 1 ? withoutUnstableCopies(system) : system;
}

function toPolynomialGrid(value: unknown, name: string): number[][][] {
  const read = (entry: unknown, where: string): number[] => {
    if (typeof entry === "string")
      throw new MudeltaError(
        "invalid-argument",
        `${where} must be coefficients. For a formula, write model\`1 / (s + 1)\`.`,
      );
    const coefficients = toVector(typeof entry === "number" ? [entry] : entry, where);
    if (coefficients.length === 0) throw new MudeltaError("invalid-argument", `${where} has no coefficients.`);
    return trimPolynomial([...coefficients]);
  };
  if (!Array.isArray(value) || !isList(value[0])) return [[read(value, name)]];
  return value.map((row: unknown, i) => {
    if (!Array.isArray(row) || row.length !== value[0].length || row.length === 0) {
      throw new MudeltaError("size-mismatch", `${name}[${i}] must list one polynomial for each input.`);
    }
    return row.map((entry, j) => read(entry, `${name}[${i}][${j}]`));
  });
}

/** The controllable canonical form of num / den, both without leading zeros. */
function companion(num: number[], den: number[], where = ""): StateSpace {
  if (den.length === 0) throw new MudeltaError("invalid-argument", `den${where} is zero.`);
  if (num.length > den.length) {
    throw new MudeltaError(
      "improper",
      `The transfer function is improper: num${where} has degree ${num.length - 1} and den${where} has degree ${den.length - 1}. Add a fast pole.`,
    );
  }
  const n = den.length - 1;
  const a = den.map((value) => value / den[0]);
  const b = den.map((_, k) => (num[k - (den.length - num.length)] ?? 0) / den[0]);
  const entry = (i: number, j: number): number => {
    if (i === n) return j === n ? b[0] : b[j + 1] - b[0] * a[j + 1];
    if (i === 0) return j === n ? 1 : 0 - a[j + 1];
    return Number(i === j + 1);
  };
  return new StateSpace(fromFunction(n + 1, n + 1, entry), n);
}

/**
 * The system gain (s − z₁)(s − z₂)… / ((s − p₁)(s − p₂)…). List both members of each complex pair.
 * It is built from sections of order one and two, so high orders lose no accuracy.
 * @example zpk([-1], [[-1, 2], [-1, -2]], 5)
 */
export function zpk(
  zeros: readonly ComplexLike[],
  poles: readonly ComplexLike[],
  gain: number,
  options: SystemOptions = {},
): StateSpace {
  checkOptions("zpk", options, systemRules);
  checkArgument("gain", gain, finite);
  const numerators = realFactors(zeros, "zeros");
  const denominators = realFactors(poles, "poles");
  if (zeros.length > poles.length) {
    throw new MudeltaError(
      "improper",
      `The system is improper: it has ${plural(zeros.length, "zero")} and ${plural(poles.length, "pole")}. Add a fast pole.`,
    );
  }
  const sections = denominators.map((den) => ({ num: [1], den }));
  for (const factor of numerators) {
    const room = (section: { num: number[]; den: number[] }): number => section.den.length - section.num.length;
    if (!sections.some((section) => room(section) >= factor.length - 1)) {
      // Two real poles join to carry a complex pair of zeros.
      const [first, second] = sections.filter((section) => room(section) === 1);
      first.den = polynomialProduct(first.den, second.den);
      sections.splice(sections.indexOf(second), 1);
    }
    // Pairing each zero with a pole of like size keeps the gain of every section moderate.
    const distance = (den: number[]): number =>
      Math.abs(Math.log((rootSize(den) + 1e-300) / (rootSize(factor) + 1e-300)));
    const host = sections
      .filter((section) => room(section) >= factor.length - 1)
      .sort((a, b) => distance(a.den) - distance(b.den))[0];
    host.num = polynomialProduct(host.num, factor);
  }
  const chain = sections.map(({ num, den }) => companion(num, den));
  return labelled([...chain, companion([gain], [1])].reduce(cascade), options);
}

function rootSize(factor: number[]): number {
  return Math.abs(factor[factor.length - 1]) ** (1 / (factor.length - 1));
}

/** The monic real polynomials with these roots, quadratic ones first. */
function realFactors(roots: readonly ComplexLike[], name: string): number[][] {
  if (!isList(roots)) throw new MudeltaError("invalid-argument", `${name} must be an array, not ${describe(roots)}.`);
  const left = Array.from(roots, (root, i) => toComplexNumber(root, `${name}[${i}]`));
  const factors: number[][] = [];
  for (let root = left.shift(); root; root = left.shift()) {
    const { re, im } = root;
    if (im === 0) {
      factors.push([1, -re]);
      continue;
    }
    const partner = left.findIndex((other) => Math.hypot(other.re - re, other.im + im) <= 1e-10 * modulus({ re, im }));
    if (partner < 0) {
      throw new MudeltaError(
        "invalid-argument",
        `${name} has [${formatNumber(re)}, ${formatNumber(im)}] without its complex conjugate.`,
      );
    }
    left.splice(partner, 1);
    factors.push([1, -2 * re, re * re + im * im]);
  }
  return factors.sort((a, b) => b.length - a.length);
}
