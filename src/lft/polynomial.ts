// Polynomials in s or z whose coefficients are models, and the realisation of their ratios.

import { MudeltaError, unless } from "../common/errors.ts";
import { blocks, fromFunction, identity, place, transpose } from "../linalg/algebra.ts";
import { Matrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { fromMatrices } from "../lti/state-space.ts";
import { chain, combine, gather, wire } from "./algebra.ts";
import { LftModel, toLft } from "./model.ts";
import { cleanSum, withFewestUses } from "./repetitions.ts";
import { inverse } from "./signals.ts";

/** Coefficients of one size, in descending powers. There is at least one. */
export type ModelPolynomial = readonly LftModel[];

export function constant(value: number | Matrix): LftModel {
  return toLft(value, "A coefficient");
}

export function isScalar(model: LftModel): boolean {
  return model.inputCount === 1 && model.outputCount === 1;
}

export function isConstant(model: LftModel): boolean {
  return model.uses.length === 0 && model.core.order === 0;
}

export function isZero(model: LftModel): boolean {
  return isConstant(model) && model.core.matrix.data.every((entry) => entry === 0);
}

/** Whether two models have the same numbers and the same blocks. */
export function sameModel(a: LftModel, b: LftModel): boolean {
  const outline = ({ core, uses }: LftModel): unknown[] => [core.order, core.dt, core.inputCount, ...uses];
  const same = (x: ArrayLike<unknown>, y: ArrayLike<unknown>): boolean =>
    x.length === y.length && Array.from(x).every((entry, k) => entry === y[k]);
  return same(outline(a), outline(b)) && same(a.core.matrix.data, b.core.matrix.data);
}

export function samePolynomial(a: ModelPolynomial, b: ModelPolynomial): boolean {
  return a.length === b.length && a.every((coefficient, k) => sameModel(coefficient, b[k]));
}

/** A scalar times the identity. Any other model is left as it is. */
function spread(model: LftModel, size: number): LftModel {
  return isScalar(model) && size !== 1 ? gather(range(0, size).map(() => model)) : model;
}

/** The product a b. A scalar is repeated on the narrower side of a matrix. */
export function modelProduct(a: LftModel, b: LftModel): LftModel {
  if (isScalar(a) === isScalar(b)) return withFewestUses(chain(b, a));
  const [scalar, matrix] = isScalar(a) ? [a, b] : [b, a];
  return withFewestUses(
    matrix.inputCount < matrix.outputCount
      ? chain(spread(scalar, matrix.inputCount), matrix)
      : chain(matrix, spread(scalar, matrix.outputCount)),
  );
}

export function modelSum(terms: readonly LftModel[]): LftModel {
  if (!terms.every(isConstant)) return withFewestUses(combine("a sum", terms, true, true));
  const { outputCount, inputCount } = terms[0];
  return constant(
    fromFunction(outputCount, inputCount, (i, j) => cleanSum(terms.map(({ core }) => core.matrix.get(i, j)))),
  );
}

/** Without leading zeros. */
export function trimmed(p: ModelPolynomial): ModelPolynomial {
  return p.slice(p.findIndex((coefficient, k) => !isZero(coefficient) || k === p.length - 1));
}

export function sumOfPolynomials(terms: readonly ModelPolynomial[]): ModelPolynomial {
  const length = Math.max(...terms.map((p) => p.length));
  return trimmed(range(0, length).map((k) => modelSum(terms.flatMap((p) => p[k - length + p.length] ?? []))));
}

export function productOfPolynomials(a: ModelPolynomial, b: ModelPolynomial): ModelPolynomial {
  return trimmed(
    range(0, a.length + b.length - 1).map((k) =>
      modelSum(a.flatMap((left, i) => (b[k - i] ? [modelProduct(left, b[k - i])] : []))),
    ),
  );
}

/**
 * num den⁻¹, where num has no higher degree and den is a scalar or square. This is the controller form, or the observer
 * form if that has fewer states. Each coefficient is used once, the leading one of den too.
 */
export function ratio(num: ModelPolynomial, den: ModelPolynomial, dt: number | undefined): LftModel {
  const { inputCount, outputCount } = num[0];
  const observer = isScalar(den[0]) && outputCount < inputCount;
  const [inner, outer] = observer ? [outputCount, inputCount] : [inputCount, outputCount];
  const reciprocal = unless(["improper"], () => inverse(den[0]));
  if (!reciprocal) {
    throw new MudeltaError(
      "improper",
      "A divisor, or its leading coefficient, has no proper inverse: it is singular at high frequency, with its uncertain blocks nominal and its tunable ones 0. Write a tunable lag as a / (s + a), and a strictly proper divisor as a ratio of polynomials.",
    );
  }
  const degree = den.length - 1;
  const [n, taps] = [degree * inner, num.length];
  const integrators = fromMatrices(new Matrix(n, n), identity(n), identity(n), new Matrix(n, n), { dt });
  const parts = [
    spread(toLft(reciprocal, "den"), inner),
    new LftModel(integrators, []),
    ...den.slice(1).map((coefficient) => spread(coefficient, inner)),
    ...num,
  ];
  // From [u, v and its integrals, the terms of den, those of num] to [y, den₀ v, the inputs of the other parts].
  const integrals = (first: number, count: number): Matrix =>
    place(new Matrix(count * inner, n + inner), 0, first * inner, identity(count * inner));
  const adder = (size: number, count: number, sign: number): Matrix =>
    fromFunction(size, size * count, (i, j) => (j % size === i ? sign : 0));
  const wiring = blocks([
    [0, 0, 0, adder(outer, taps, 1)],
    [identity(inner), 0, adder(inner, degree, -1), 0],
    [0, integrals(0, degree), 0, 0],
    [0, integrals(1, degree), 0, 0],
    [0, integrals(degree + 1 - taps, taps), 0, 0],
  ]);
  return withFewestUses(wire(parts, observer ? transpose(wiring) : wiring));
}
