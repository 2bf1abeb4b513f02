// The operators of the expression language. Proper operands are joined as models, which is accurate at any order.
// Polynomials are multiplied out only where an operand is improper, or where joining would repeat a pole.

import { MudeltaError, unless } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { combine } from "../lft/algebra.ts";
import { directGain } from "../lft/construct.ts";
import { LftModel, toLft } from "../lft/model.ts";
import { constant, isConstant, modelProduct, modelSum, ratio } from "../lft/polynomial.ts";
import { inverse } from "../lft/signals.ts";
import { identity, place } from "../linalg/algebra.ts";
import { Matrix, sizeOf } from "../linalg/matrix.ts";
import { inverseIfRegular } from "../linalg/solve.ts";
import { minimalRealization, withoutUnstableCopies } from "../lti/minimal.ts";
import {
  cascade,
  type Fraction,
  factorsOf,
  fractionProduct,
  fractionQuotient,
  fractionSum,
  numerator,
  whole,
  without,
} from "./fraction.ts";
import { StandIns, timesPolynomial } from "./systems.ts";

/** An intermediate result. Each of its forms is worked out when it is first needed. */
export interface Value {
  readonly rows: number;
  readonly columns: number;
  /** The factors of its denominator. */
  readonly below: Fraction["below"];
  readonly fraction: () => Fraction;
  /** Throws "improper" if there is none. */
  readonly model: () => LftModel;
}

/** Remembers the result, or the error. */
function once<T>(compute: () => T): () => T {
  let outcome: { value: T } | { error: unknown } | undefined;
  return () => {
    try {
      outcome ??= { value: compute() };
    } catch (error) {
      outcome = { error };
    }
    if ("error" in outcome) throw outcome.error;
    return outcome.value;
  };
}

const scalar = ({ rows, columns }: Value): boolean => rows === 1 && columns === 1;
const proper = (compute: () => LftModel): LftModel | undefined => unless(["improper"], compute);
const mismatch = (message: string): MudeltaError => new MudeltaError("size-mismatch", message);

export class Arithmetic {
  readonly #dt: number | undefined;
  readonly #standIns = new StandIns();

  constructor(dt: number | undefined) {
    this.#dt = dt;
  }

  of(given: LftModel): Value {
    const model = this.#standIns.hide(given);
    const size = { rows: model.outputCount, columns: model.inputCount };
    return { ...size, below: [], fraction: () => whole([model]), model: () => model };
  }

  /** s or z. */
  variable(): Value {
    const fraction = { lead: [constant(1)], above: [[constant(1), constant(0)]], below: [] };
    return this.#value({ rows: 1, columns: 1 }, [], () => fraction);
  }

  result(value: Value): LftModel {
    return this.#standIns.restore(value.model());
  }

  /** A scalar beside a square matrix is that multiple of the identity. */
  sum(first: Value, second: Value): Value {
    const [a, b] = [this.#widened(first, second), this.#widened(second, first)];
    if (a.rows !== b.rows || a.columns !== b.columns)
      throw mismatch(`A ${sizeOf(a)} value cannot be added to a ${sizeOf(b)} one.`);
    const added = without(b.below, a.below);
    const joined = added.length === b.below.length ? () => modelSum([a.model(), b.model()]) : undefined;
    return this.#value(a, [...a.below, ...added], () => fractionSum(a.fraction(), b.fraction()), joined);
  }

  product(a: Value, b: Value): Value {
    if (!scalar(a) && !scalar(b) && a.columns !== b.rows)
      throw mismatch(`A ${sizeOf(a)} value cannot multiply a ${sizeOf(b)} one.`);
    return this.#value(
      scalar(a) ? b : scalar(b) ? a : { rows: a.rows, columns: b.columns },
      [...a.below, ...b.below],
      () => fractionProduct(a.fraction(), b.fraction()),
      () => modelProduct(a.model(), b.model()),
    );
  }

  /** a b⁻¹. */
  quotient(a: Value, b: Value): Value {
    if (!scalar(b)) return this.product(a, this.#matrixInverse(b));
    const divisor = this.#invertible(b.fraction());
    const reciprocal = fractionQuotient(whole([constant(1)]), divisor);
    if (without(a.below, b.below).length < a.below.length) {
      const fraction = fractionQuotient(a.fraction(), divisor);
      return this.#value(a, fraction.below, () => fraction);
    }
    const model = once(() => {
      try {
        return this.#realize(reciprocal);
      } catch (error) {
        // In 1 / (1 + s G) the leading coefficient has no inverse, but the divisor as a whole has.
        const joined = error instanceof MudeltaError && b.below.length === 0 && proper(b.model);
        const inverted = joined && proper(() => toLft(inverse(joined), "The divisor"));
        if (inverted) return inverted;
        throw error;
      }
    });
    return this.product(a, { rows: 1, columns: 1, below: reciprocal.below, fraction: () => reciprocal, model });
  }

  power(base: Value, exponent: number): Value {
    if (base.rows !== base.columns) throw mismatch(`Only a square value has powers, and this is ${sizeOf(base)}.`);
    const one = this.of(constant(identity(base.rows)));
    const factor = exponent < 0 ? this.quotient(one, base) : base;
    return new Array<Value>(Math.abs(exponent)).fill(factor).reduce((a, b) => this.product(a, b), one);
  }

  /** A block matrix. */
  matrix(grid: readonly (readonly Value[])[]): Value {
    const total = (values: readonly Value[], side: "rows" | "columns"): number =>
      values.reduce((count, value) => count + value[side], 0);
    const firsts = grid.map(([first]) => first);
    const size = { rows: total(firsts, "rows"), columns: total(grid[0], "columns") };
    requireWithin("formula", Math.max(size.rows, size.columns), "A matrix");
    for (const [i, row] of grid.entries()) {
      if (row.some(({ rows }) => rows !== row[0].rows))
        throw mismatch(`The entries in row ${i + 1} of a matrix differ in height.`);
      if (total(row, "columns") !== size.columns)
        throw mismatch(`Row ${i + 1} of a matrix is ${total(row, "columns")} wide, but row 1 is ${size.columns} wide.`);
    }
    const placed = (entry: Value, top: number, left: number): Fraction =>
      [
        whole([constant(place(new Matrix(size.rows, entry.rows), top, 0, identity(entry.rows)))]),
        entry.fraction(),
        whole([constant(place(new Matrix(entry.columns, size.columns), 0, left, identity(entry.columns)))]),
      ].reduce(fractionProduct);
    const terms = (): Fraction[] =>
      grid.flatMap((row, i) =>
        row.map((entry, j) => placed(entry, total(firsts.slice(0, i), "rows"), total(row.slice(0, j), "columns"))),
      );
    const side = (row: readonly Value[]): LftModel =>
      combine(
        "a matrix",
        row.map((entry) => this.#shareable(entry)),
        false,
        true,
      );
    return this.#value(
      size,
      grid.flat().reduce<Fraction["below"]>((all, { below }) => all.concat(without(below, all)), []),
      () => terms().reduce(fractionSum),
      () => this.#merged(combine("a matrix", grid.map(side), true, false), grid.flat()),
    );
  }

  /** A matrix of fractions as the transfer matrix that it spells. Systems, and factors that cancel, keep their states. */
  #merged(matrix: LftModel, entries: readonly Value[]): LftModel {
    if (entries.filter(({ below }) => below.length > 0).length < 2) return matrix;
    const { core, uses } = this.#standIns.restore(matrix);
    const merged = withoutUnstableCopies(core);
    const isPlain = (entry: Value): boolean => {
      const own = this.#standIns.restore(entry.model()).core;
      return own.order === 0 || (entry.below.length > 0 && minimalRealization(own).order === own.order);
    };
    return merged === core || !entries.every(isPlain) ? matrix : this.#standIns.hide(new LftModel(merged, uses));
  }

  #value(
    { rows, columns }: { rows: number; columns: number },
    below: Fraction["below"],
    compute: () => Fraction,
    joined?: () => LftModel,
  ): Value {
    const fraction = once(compute);
    const model = once(() => (joined && proper(joined)) ?? this.#realize(fraction()));
    return { rows, columns, below, fraction, model };
  }

  #realize(fraction: Fraction): LftModel {
    const { model, excess } = cascade(fraction, this.#dt);
    if (excess.length === 0) return model;
    const restored = excess.reduce(timesPolynomial, this.#standIns.restore(model));
    if (restored.core.order > 0 && Boolean(restored.dt) !== Boolean(this.#dt))
      throw new MudeltaError("sample-time-mismatch", "A polynomial cannot multiply a system of the other time domain.");
    return this.#standIns.hide(this.#standIns.restore(restored));
  }

  /** A strictly proper system has no proper inverse, so as a divisor it is taken apart into its zeros and poles. */
  #invertible(fraction: Fraction): Fraction {
    const [gain] = fraction.lead;
    if (isConstant(gain) || directGain(gain).get(0, 0) !== 0) return fraction;
    const { core, uses } = this.#standIns.restore(gain);
    const factors = uses.length === 0 && core.dt === this.#dt && factorsOf(core);
    return factors ? fractionProduct({ ...fraction, lead: [constant(1)] }, factors) : fraction;
  }

  /** The model of an entry of a matrix. In a gain over a denominator, the latter is a system that entries can share. */
  #shareable(entry: Value): LftModel {
    if (!scalar(entry) || entry.below.length === 0) return entry.model();
    const { lead, above, below } = entry.fraction();
    const lag = above.length === 0 && proper(() => this.#realize({ lead: [constant(1)], above, below }));
    return lag ? modelProduct(lead[0], this.#standIns.hide(this.#standIns.restore(lag))) : entry.model();
  }

  #widened(value: Value, other: Value): Value {
    const fits = scalar(value) && !scalar(other) && other.rows === other.columns;
    return fits ? this.product(value, this.of(constant(identity(other.rows)))) : value;
  }

  #matrixInverse(value: Value): Value {
    if (value.rows !== value.columns)
      throw mismatch(`Only a square value has an inverse, and this is ${sizeOf(value)}.`);
    const model = value.below.length > 0 ? value.model() : proper(value.model);
    if (model && isConstant(model) && !inverseIfRegular(model.core.matrix))
      throw new MudeltaError("singular", "The expression divides by a singular matrix.");
    const inverted = ratio([constant(identity(value.rows))], model ? [model] : numerator(value.fraction()), this.#dt);
    return this.of(this.#standIns.restore(inverted));
  }
}
