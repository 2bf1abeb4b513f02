// Local minimisation by the trust-region method, of the largest of a few tangents. The negative of a criterion is
// upper-C¹, so its own tangent is a sufficient model (Apkarian, Noll and Ravanbod, "Nonsmooth bundle trust-region
// algorithm with applications to robust stability", 2016, section 6).

import { zeros } from "../../linalg/vector.ts";
import type { Cut, Evaluation, Problem } from "../../nonsmooth/oracle.ts";
import { trustRegion } from "../../nonsmooth/trust-region.ts";

export interface Piece {
  readonly value: number;
  readonly slope: Float64Array;
}

/** `pieces` gives none outside the domain. The values should be of order one. */
export function descend(
  pieces: (x: Float64Array) => readonly Piece[],
  start: Float64Array,
  { lower, upper }: Pick<Problem, "lower" | "upper">,
  maxSteps: number,
): Float64Array {
  const evaluate = (x: Float64Array): Evaluation => {
    const found = pieces(x);
    if (found.length === 0 || !found.every(({ value, slope }) => [value, ...slope].every(Number.isFinite)))
      return { value: Infinity, subgradient: zeros(x.length) };
    const value = Math.max(...found.map((piece) => piece.value));
    const cuts = found.map(({ value: own, slope }, source): Cut => ({ offset: own - value, slope, source }));
    const planes = [...cuts].sort((a, b) => b.offset - a.offset);
    return {
      value,
      subgradient: planes[0].slope,
      model: () => ({ planes, cutsAt: () => [], recycle: ({ source }) => cuts[source as number] }),
    };
  };
  const at = evaluate(start);
  if (at.value === Infinity) return start;
  const run = trustRegion({ evaluate, lower, upper }, { x: start, at, stationarity: Infinity }, 1e-6, { radius: 0.5 });
  for (let count = 1, step = run.next(); ; count++, step = run.next())
    if (step.done || count >= maxSteps) return step.value.x;
}
