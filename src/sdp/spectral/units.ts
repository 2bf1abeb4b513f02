// A change of variables, x = start + units u, in which the proximity term is a plain square.

import { apply, applyTranspose, scaleSides, transposeTimes } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { plus, tabulate, zeros } from "../../linalg/vector.ts";
import type { Block, SpectralFunction, SpectralPoint } from "./function.ts";

/** A matrix with one column for each u, or the diagonal of one. */
export type Units = Matrix | Float64Array;

interface ScaledPoint<Point> extends SpectralPoint {
  readonly given: Point;
}

export function inUnits<Point extends SpectralPoint>(
  f: SpectralFunction<Point>,
  start: Point,
  units: Units,
): { f: SpectralFunction<ScaledPoint<Point>>; origin: ScaledPoint<Point> } {
  const map = (v: Float64Array, dense: typeof apply): Float64Array =>
    units instanceof Matrix ? dense(units, v) : tabulate(v.length, (i) => units[i] * v[i]);
  const scaled = (block: Block): Block => ({
    value: block.value,
    linearized: (step) => block.linearized(map(step, apply)),
    adjoint: (g) => map(block.adjoint(g), applyTranspose),
    compressed: (q) =>
      units instanceof Matrix ? transposeTimes(units, block.compressed(q)) : scaleSides(block.compressed(q), units),
  });
  const pointAt = (u: Float64Array, given: Point): ScaledPoint<Point> => ({
    x: u,
    value: given.value,
    keys: given.keys,
    block: (key) => scaled(given.block(key)),
    given,
  });
  return {
    f(u, cutoff) {
      const given = f(plus(start.x, 1, map(u, apply)), cutoff);
      return given && pointAt(u, given);
    },
    origin: pointAt(zeros(start.x.length), start),
  };
}
