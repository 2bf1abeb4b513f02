// A design task as a problem with bilinear inequalities, and the ways between its unknowns and a gain.

import { unless } from "../../../common/errors.ts";
import { identity, magnitudes, multiply, transpose } from "../../../linalg/algebra.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { cholesky, solveUpper } from "../../../linalg/solve.ts";
import { dot } from "../../../linalg/vector.ts";
import { type Bmi, compileBmi, startAt } from "../../../sdp/bmi/problem.ts";
import { constant } from "../../../sdp/model/expression.ts";
import { valuesAt } from "../../../sdp/model/solve-lmi.ts";
import { patternedVariable, scalarVariable, symmetricVariable } from "../../../sdp/model/variables.ts";
import { closedLoop, type StaticPlant, type StaticProblem } from "../static-problem.ts";
import type { Criterion } from "./criteria.ts";

export interface Demand {
  readonly criterion: Criterion;
  readonly plant: StaticPlant;
}

export interface Task {
  readonly objective: Demand;
  readonly limit?: Demand & { readonly bound: number };
  /** The magnitude of each entry of the gain, times that of this, is added to the objective. */
  readonly prices?: Matrix;
  readonly free: StaticProblem["free"];
  /** Whether the start is a design already, which the first steps should stay near. */
  readonly warm?: boolean;
}

/** A gain, a level above its objective, and the Lyapunov matrices of the objective and of the limit. */
export interface Point {
  readonly gain: Matrix;
  readonly level: number;
  readonly lyapunov: readonly Matrix[];
}

/** Infinite too for a loop that is too ill-conditioned to be measured. */
export const measure = ({ criterion, plant }: Demand, gain: Matrix): number =>
  unless(["no-convergence", "not-finite"], () => criterion.measure(closedLoop(plant, gain))) ?? Infinity;

export const priceOf = ({ prices }: Task, gain: Matrix): number =>
  prices ? dot(prices.data, magnitudes(gain).data) : 0;

/** The true objective of a gain, which is infinite if it breaks the limit. */
export function costOf(task: Task, gain: Matrix): number {
  const { objective, limit } = task;
  return limit && measure(limit, gain) >= limit.bound ? Infinity : measure(objective, gain) + priceOf(task, gain);
}

/** The point for a gain whose objective has this value, with a level above it. */
export function pointFor({ objective, limit }: Task, gain: Matrix, value: number, level: number): Point | undefined {
  const lyapunov = [objective.criterion.lyapunov(closedLoop(objective.plant, gain), value, level)];
  if (limit) lyapunov.push(limit.criterion.lyapunov(closedLoop(limit.plant, gain), measure(limit, gain), limit.bound));
  return lyapunov.every((P) => P !== undefined) ? { gain, level, lyapunov } : undefined;
}

/** The task and the point in states where each Lyapunov matrix is the identity. */
export function recentred(task: Task, point: Point): { task: Task; point: Point } | undefined {
  const factors = point.lyapunov.map((P) => cholesky(P));
  if (!factors.every((factor) => factor !== undefined)) return undefined;
  const moved = <D extends Demand>(demand: D, r: Matrix): D => {
    const { a, b1, b2, c1, c2 } = demand.plant;
    const seen = (c: Matrix): Matrix => transpose(solveUpper(r, transpose(c), true));
    const plant = {
      ...demand.plant,
      a: multiply(r, seen(a)),
      b1: multiply(r, b1),
      b2: multiply(r, b2),
      c1: seen(c1),
      c2: seen(c2),
    };
    return { ...demand, plant };
  };
  return {
    task: { ...task, objective: moved(task.objective, factors[0]), limit: task.limit && moved(task.limit, factors[1]) },
    point: { ...point, lyapunov: factors.map(({ rows }) => identity(rows)) },
  };
}

export interface Formulation {
  readonly bmi: Bmi;
  encode(point: Point): Float64Array;
  decode(x: Float64Array): Point;
}

export function formulate({ objective, limit, prices, free }: Task): Formulation {
  const [F, level] = [patternedVariable("F", free), scalarVariable("level")];
  const demands = limit ? [objective, limit] : [objective];
  const lyapunov = demands.map(({ plant }, k) => symmetricVariable(`P${k}`, plant.a.rows));
  const constraints = demands.flatMap(({ criterion, plant }, k) => [
    lyapunov[k].greaterThan(0),
    ...criterion.inequalities(plant, F, lyapunov[k], limit && k > 0 ? constant(limit.bound) : level),
  ]);
  const sizes = patternedVariable("sizes", free);
  if (prices) constraints.push(F.entriesAtMost(sizes), F.times(-1).entriesAtMost(sizes));
  const bmi = compileBmi({
    minimize: prices ? level.plus(sizes.times(transpose(prices)).trace()) : level,
    constraints,
  });
  return {
    bmi,
    encode: (point) =>
      startAt(bmi, {
        F: point.gain,
        level: point.level,
        ...Object.fromEntries(point.lyapunov.map((P, k) => [`P${k}`, P])),
        ...(prices && { sizes: magnitudes(point.gain) }),
        ...objective.criterion.further?.(
          objective.plant,
          closedLoop(objective.plant, point.gain),
          point.lyapunov[0],
          point.level,
        ),
      }).x,
    decode(x) {
      const { value } = valuesAt(bmi.unknowns, x);
      return { gain: value(F), level: value(level).get(0, 0), lyapunov: lyapunov.map(value) };
    },
  };
}
