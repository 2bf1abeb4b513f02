// The public `ss`, `tf` and `c2d`, which take blocks as well as numbers.

import { MudeltaError } from "../common/errors.ts";
import { checkedLater, checkOptions } from "../common/options.ts";
import { blocks, fromFunction } from "../linalg/algebra.ts";
import { isList, Matrix, type MatrixLike, toMatrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import {
  type Polynomial,
  ss as plainSs,
  tf as plainTf,
  type StateSpaceOptions,
  systemRules,
} from "../lti/construct.ts";
import { type ConversionOptions, c2d as plainC2d } from "../lti/discretize.ts";
import { leadingChannel, notRational, StateSpace, type SystemOptions } from "../lti/state-space.ts";
import { chain, combine, wire } from "./algebra.ts";
import { isFixed } from "./block.ts";
import { LftModel, type Model, simplest, toLft } from "./model.ts";
import {
  constant,
  isScalar,
  isZero,
  type ModelPolynomial,
  modelProduct,
  modelSum,
  ratio,
  samePolynomial,
  sumOfPolynomials,
  trimmed,
} from "./polynomial.ts";
import { hasStates, withFewestUses } from "./repetitions.ts";
import { inverse, withNames } from "./signals.ts";

/** A matrix whose entries may be scalar models without states, or one such model of any size. */
export type MatrixWithBlocks = MatrixLike | Model | readonly (readonly (number | Model)[])[];

/** Coefficients in descending powers, which may be scalar models without states. */
export type PolynomialWithBlocks = number | Model | readonly (number | Model)[];

type Grid<Entry> = Entry | readonly (readonly Entry[])[];

const isModel = (value: unknown): value is Model => value instanceof LftModel || value instanceof StateSpace;

function hasModel(value: unknown): boolean {
  return Array.isArray(value) ? value.some(hasModel) : isModel(value);
}

function staticModel(value: Model | number, name: string, scalar: boolean): LftModel {
  const model = toLft(value, name);
  if (model.core.order > 0)
    throw new MudeltaError("invalid-argument", `${name} has states. Join systems with series, feedback or model.`);
  if (scalar && !isScalar(model))
    throw new MudeltaError("size-mismatch", `${name} is ${model.outputCount}×${model.inputCount}, but must be 1×1.`);
  return model;
}

function matrixModel(value: MatrixWithBlocks, name: string): LftModel {
  if (isModel(value)) return staticModel(value, name, false);
  if (!hasModel(value)) return toLft(value as MatrixLike, name);
  const entries: { i: number; j: number; model: LftModel }[] = [];
  const takeOut = (entry: unknown, i: number, j: number): unknown => {
    if (!isModel(entry)) return entry;
    entries.push({ i, j, model: staticModel(entry, `${name}[${i}][${j}]`, true) });
    return 0;
  };
  const rows = (value as unknown[]).map((row, i) =>
    Array.isArray(row) ? row.map((entry, j) => takeOut(entry, i, j)) : row,
  );
  const numbers = toMatrix(rows as number[][], name);
  const wiring = blocks([
    [numbers, fromFunction(numbers.rows, entries.length, (i, k) => Number(entries[k].i === i))],
    [fromFunction(entries.length, numbers.columns, (k, j) => Number(entries[k].j === j)), 0],
  ]);
  return wire(
    entries.map(({ model }) => model),
    wiring,
  );
}

/** The direct gain with every Δ and every tunable block at zero. */
export function directGain(model: LftModel): Matrix {
  return leadingChannel(model.core, model.outputCount, model.inputCount).D;
}

/** The model with the sample time and the names of the options. */
export function finished(model: LftModel, { dt, inputs, outputs }: SystemOptions, order = model.core.order): Model {
  const timed = new LftModel(new StateSpace(model.core.matrix, order, { dt }), model.uses);
  return withNames(simplest(withFewestUses(timed)), { inputs, outputs });
}

/**
 * A system from its matrices. D may be left out or be 0. For a static gain, A, B and C are empty.
 * @example ss([[0, 1], [-1, -0.2]], [[0], [1]], [[1, 0]])
 */
export function ss(
  A: MatrixLike,
  B: MatrixLike,
  C: MatrixLike,
  D?: MatrixLike,
  options?: StateSpaceOptions,
): StateSpace;
/** A model from matrices with uncertain or tunable entries. */
export function ss(
  A: MatrixWithBlocks,
  B: MatrixWithBlocks,
  C: MatrixWithBlocks,
  D?: MatrixWithBlocks,
  options?: SystemOptions & { E?: MatrixWithBlocks },
): LftModel;
export function ss(
  A: MatrixWithBlocks,
  B: MatrixWithBlocks,
  C: MatrixWithBlocks,
  D: MatrixWithBlocks = 0,
  options: SystemOptions & { E?: MatrixWithBlocks } = {},
): Model {
  checkOptions("ss", options, { ...systemRules, E: checkedLater });
  if (!hasModel([A, B, C, D, options.E]))
    return plainSs(A as MatrixLike, B as MatrixLike, C as MatrixLike, D as MatrixLike, options as StateSpaceOptions);
  const [a, b, c, d] = [A, B, C, D].map((value, k) => matrixModel(value, "ABCD"[k]));
  const e = options.E === undefined ? undefined : matrixModel(options.E, "E");
  const { order, inputCount, outputCount } = plainSs(
    directGain(a),
    directGain(b),
    directGain(c),
    D === 0 ? 0 : directGain(d),
    { ...options, E: e && directGain(e) },
  );
  if (order === 0) return finished(d, options);
  const top = combine("ss", [a, b], false, true);
  const rows = [
    e ? chain(top, toLft(inverse(e), "E")) : top,
    combine("ss", [c, D === 0 ? constant(new Matrix(outputCount, inputCount)) : d], false, true),
  ];
  // The first signals of the static model [A, B; C, D] become the states.
  return finished(combine("ss", rows, true, false), options, order);
}

function polynomialGrid(value: unknown, name: string): ModelPolynomial[][] {
  const read = (entry: unknown, where: string): ModelPolynomial => {
    const list = (isList(entry) ? Array.from(entry) : [entry]) as (Model | number)[];
    return trimmed(list.map((coefficient, k) => staticModel(coefficient, `${where}[${k}]`, true)));
  };
  if (!Array.isArray(value) || !isList(value[0])) return [[read(value, name)]];
  return value.map((row: unknown[], i) => row.map((entry, j) => read(entry, `${name}[${i}][${j}]`)));
}

/**
 * A system from a transfer function, or from a matrix of them indexed [output][input], for which `den` may also be
 * one common denominator. Common factors are kept. Entries of a column with the same denominator share their states,
 * and a matrix has no more copies of an integrator or an unstable pole than it needs.
 * @example tf([1, 2], [1, 0.4, 4])
 */
export function tf(num: Grid<Polynomial>, den: Grid<Polynomial>, options?: SystemOptions): StateSpace;
/** A model from polynomials with uncertain or tunable coefficients. */
export function tf(num: Grid<PolynomialWithBlocks>, den: Grid<PolynomialWithBlocks>, options?: SystemOptions): LftModel;
export function tf(
  num: Grid<PolynomialWithBlocks>,
  den: Grid<PolynomialWithBlocks>,
  options: SystemOptions = {},
): Model {
  // With 1 for each block, the plain constructor checks the shapes and the degrees.
  const outline = (value: unknown): unknown => (Array.isArray(value) ? value.map(outline) : isModel(value) ? 1 : value);
  const plain = plainTf(outline(num) as Polynomial, outline(den) as Polynomial, options);
  if (!hasModel([num, den])) return plain;
  const [numerators, denominators] = [polynomialGrid(num, "num"), polynomialGrid(den, "den")];
  const outputs = range(0, plain.outputCount);
  const columns = range(0, plain.inputCount).map((j) => {
    const below = (i: number): ModelPolynomial => denominators[i]?.[j] ?? denominators[0][0];
    const live = outputs.filter((i) => !isZero(numerators[i][j][0]) || plain.inputCount * plain.outputCount === 1);
    const sections = live.flatMap((first) => {
      const group = live.filter((i) => samePolynomial(below(i), below(first)));
      if (group[0] !== first) return [];
      const unit = (i: number): LftModel => constant(new Matrix(outputs.length, 1).set(i, 0, 1));
      const above = sumOfPolynomials(group.map((i) => numerators[i][j].map((entry) => modelProduct(unit(i), entry))));
      if (above.length > below(first).length)
        throw new MudeltaError("improper", "The transfer function is improper, as den has a leading zero.");
      return [ratio(above, below(first), options.dt)];
    });
    return modelSum([constant(new Matrix(outputs.length, 1)), ...sections]);
  });
  return finished(combine("tf", columns, false, true), options);
}

/** The discrete-time equivalent with sample time `dt`, in seconds. A model with blocks needs the method "tustin". */
export function c2d<M extends Model>(system: M, dt: number, options: ConversionOptions = {}): M {
  if (!(system instanceof LftModel)) return plainC2d(system, dt, options) as M;
  const fixed = system.blocks.find(isFixed);
  if (fixed) throw notRational("c2d", fixed);
  const core = plainC2d(system.core, dt, options);
  if (options.method !== "tustin") {
    throw new MudeltaError(
      "unsupported",
      'A hold does not depend rationally on blocks. Use the method "tustin", or substitute values first.',
    );
  }
  const dynamic = system.blocks.find(hasStates);
  if (dynamic)
    throw new MudeltaError("unsupported", `"${dynamic.name}" has states. Convert the plant, and then join the block.`);
  return new LftModel(core, system.uses) as M;
}
