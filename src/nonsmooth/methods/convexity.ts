// Checks that a function is as convex as a method assumes. They can disprove that, but never prove it.

import { plus } from "../../linalg/vector.ts";
import { advance, isUsable, type Problem } from "../oracle.ts";
import { compare, type Tangent, type TangentBundle, tangentAt } from "../tangents.ts";

const PROBES = 3;
/** An oracle may lose this many times more to rounding than its tangent does. */
const SLOPPINESS = 1e4;

/** Whether a new tangent and those of the bundle all pass below each other's points. */
export function fitsConvexity(bundle: TangentBundle, newest: Tangent, noise: number): boolean {
  const staysBelow = (tangent: Tangent, other: Tangent): boolean => {
    const { error, rounding } = compare(tangent, other);
    // An aggregate's point is not on the graph.
    return other.scatter > 0 || error >= -(2 * noise + SLOPPINESS * rounding);
  };
  return bundle.cuts.every((other) => staysBelow(other, newest) && staysBelow(newest, other));
}

/**
 * A false minimum rests on far tangents that pass within `depth` of the centre. A convex function would be all but
 * straight on the way to them, so a call halfway is a sharp test.
 */
export function isConvexWhereItMatters(bundle: TangentBundle, problem: Problem, depth: number): boolean {
  const x = bundle.centre.point;
  return bundle
    .comparisons()
    .map(({ error, spread }, i) => ({ point: bundle.cuts[i].point, doubt: spread / (Math.abs(error) + depth) }))
    .filter(({ doubt }) => doubt > 0)
    .sort((a, b) => b.doubt - a.doubt)
    .slice(0, PROBES)
    .every(({ point }) => {
      const halfway = advance(problem, x, 0.5, plus(point, -1, x));
      const at = problem.evaluate(halfway, Infinity);
      return isUsable(at) && fitsConvexity(bundle, tangentAt(halfway, at), 0);
    });
}
