// Balanced model reduction by the square-root method (Tombs and Postlethwaite, "Truncated balanced realization of a
// stable non-minimal state-space system", 1987). The error bound is that of Enns, 1984, and Glover, 1984.

import { MudeltaError } from "../common/errors.ts";
import { checkOptions, count, oneOf, positive } from "../common/options.ts";
import { plural } from "../common/text.ts";
import {
  multiply,
  part,
  pick,
  scaleSides,
  shiftDiagonal,
  subtract,
  timesTranspose,
  transposeTimes,
} from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { solve } from "../linalg/solve.ts";
import { type Svd, svd } from "../linalg/svd.ts";
import { range } from "../linalg/vector.ts";
import { type Gramians, gramianFactors } from "./gramians.ts";
import { type ModalPart, splitPoles, sumOfParts } from "./modes.ts";
import { balanceStates } from "./scaling.ts";
import { hasStablePoles } from "./stability.ts";
import { fromMatrices, requireSystem, StateSpace } from "./state-space.ts";

export interface ReductionOptions {
  /** The number of states to keep. Give this or `maxError`. */
  order?: number;
  /** Keeps the fewest states for which the error bound is at most this. */
  maxError?: number;
  /** "truncation", the default, is exact at infinite frequency, and "residualization" at zero frequency. */
  method?: "truncation" | "residualization";
}

export interface Reduction {
  /** It has fewer states than asked for if the others are negligible to rounding. */
  readonly system: StateSpace;
  /** A bound on the peak gain of the difference: twice the sum of the Hankel singular values that were dropped. */
  readonly errorBound: number;
  readonly hankelSingularValues: number[];
}

interface Analysis {
  readonly unstable: ModalPart[];
  readonly stable: StateSpace;
  readonly factors: Gramians;
  readonly hankel: Svd;
  /** One for each state of the whole system. */
  readonly values: number[];
}

function analyze(system: StateSpace): Analysis {
  const [unstable, rest] = hasStablePoles(system) ? [] : splitPoles(system, (pole) => pole.side !== "stable");
  const stable = balanceStates(rest ? sumOfParts([rest], system.D, system) : system);
  const factors = gramianFactors(stable);
  const hankel = svd(timesTranspose(factors.observability, factors.controllability));
  const values = range(stable.order - system.order, stable.order).map((k) =>
    k < 0 ? Infinity : (hankel.values[k] ?? 0),
  );
  return { unstable: unstable ? [unstable] : [], stable, factors, hankel, values };
}

/** How much each state of a balanced realisation matters, in descending order. Each unstable pole has Infinity. */
export function hankelSingularValues(system: StateSpace): number[] {
  return analyze(requireSystem(system, "hankelSingularValues")).values;
}

/** A model of lower order. Poles that are not stable are split off first, and all kept. */
export function reduceOrder(system: StateSpace, options: ReductionOptions): Reduction {
  checkOptions("reduceOrder", options, {
    order: count,
    maxError: positive,
    method: oneOf(["truncation", "residualization"]),
  });
  if ((options.order === undefined) === (options.maxError === undefined)) {
    throw new MudeltaError("invalid-option", 'reduceOrder needs exactly one of the options "order" and "maxError".');
  }
  const analysis = analyze(requireSystem(system, "reduceOrder"));
  const { unstable, stable, values } = analysis;
  const fixed = system.order - stable.order;
  const boundAt = (order: number): number => 2 * values.slice(order).reduceRight((sum, value) => sum + value, 0);
  const wanted =
    options.order ??
    range(fixed, system.order).find((order) => boundAt(order) <= (options.maxError ?? 0)) ??
    system.order;
  if (wanted < fixed)
    throw new MudeltaError(
      "invalid-option",
      `The order must be at least ${fixed}, since the system has ${plural(fixed, "pole")} outside the stable region.`,
    );
  if (wanted >= system.order) return { system, errorBound: 0, hankelSingularValues: values };

  const significant = values.filter((value) => value > 1e-14 * values[fixed]).length - fixed;
  const kept = Math.max(0, Math.min(wanted - fixed, significant));
  const residualize = options.method === "residualization";
  const balanced = project(analysis, residualize ? Math.max(0, significant) : kept);
  const reduced = residualize ? withoutFastStates(balanced, kept) : balanced;
  if (!hasStablePoles(reduced)) {
    throw new MudeltaError(
      "no-solution",
      `Order ${wanted} parts two equal Hankel singular values, which leaves a pole on the stability boundary. Keep one state more or fewer.`,
    );
  }
  const { A: a, B: b, C: c, D } = reduced;
  return {
    system: sumOfParts([...unstable, { a, b, c }], D, system),
    errorBound: boundAt(fixed + kept),
    hankelSingularValues: values,
  };
}

/** The first states of the balanced realisation of the stable part. */
function project({ stable, factors, hankel }: Analysis, order: number): StateSpace {
  const weights = hankel.values.map((value) => 1 / Math.sqrt(value));
  const side = (factor: Matrix, vectors: Matrix): Matrix =>
    transposeTimes(factor, scaleSides(part(vectors, 0, 0, vectors.rows, order), undefined, weights));
  const [left, right] = [side(factors.observability, hankel.u), side(factors.controllability, hankel.v)];
  const { A, B, C, D, dt } = stable;
  return fromMatrices(transposeTimes(left, multiply(A, right)), transposeTimes(left, B), multiply(C, right), D, { dt });
}

/** The system with all but its first states held at their steady values. */
function withoutFastStates({ matrix, order, dt }: StateSpace, kept: number): StateSpace {
  const fast = range(kept, order);
  const others = (size: number): number[] => [...range(0, kept), ...range(order, size)];
  const [rows, columns] = [others(matrix.rows), others(matrix.columns)];
  const steady = solve(shiftDiagonal(pick(matrix, fast, fast), dt ? -1 : 0), pick(matrix, fast, columns));
  return new StateSpace(subtract(pick(matrix, rows, columns), multiply(pick(matrix, rows, fast), steady)), kept, {
    dt,
  });
}
