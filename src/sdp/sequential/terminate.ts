// The terminating phase of Fares, Noll and Apkarian (2002, section 4). With one factor of each product fixed, the
// equations are linear, and one more SDP meets them exactly. For Φ Φ̃ = I that replaces Φ̃ by Φ⁻¹, or Φ by Φ̃⁻¹.

import { apply } from "../../linalg/algebra.ts";
import { plus, tabulate } from "../../linalg/vector.ts";
import type { Affine } from "../model/affine.ts";
import { withMargins } from "../model/margins.ts";
import { solveProgram } from "../solve.ts";
import { type Equation, jacobianOf, residualOf } from "./equations.ts";
import type { EqualityProblem } from "./problem.ts";
import { eliminate, restrict } from "./subspace.ts";

/** The left or the right factor. */
type Side = 0 | 1;

/** The unknowns of the factor on that side of each product, unless its other factor is fixed already. */
export function fixedUnknowns(equations: readonly Equation[], side: Side): Set<number> {
  const fixed = new Set<number>();
  const isFixed = ({ terms }: Affine): boolean => [...terms.keys()].every((unknown) => fixed.has(unknown));
  for (const product of equations.flatMap(({ products }) => products)) {
    if (product.some(isFixed)) continue;
    for (const unknown of product[side].terms.keys()) fixed.add(unknown);
  }
  return fixed;
}

/** The best point that meets all constraints and shares the fixed unknowns with x, if there is one. */
export function terminate(
  problem: EqualityProblem,
  x: Float64Array,
  fixed: ReadonlySet<number>,
): Float64Array | undefined {
  const { program, strict, equations, holds } = problem;
  const weights = tabulate(x.length, (j) => (fixed.has(j) ? 0 : 1));
  const { particular, basis } = eliminate(jacobianOf(equations, x), residualOf(equations, x), weights);
  const origin = plus(x, 1, particular);
  const restricted = restrict(program, origin, basis);
  // A block with no unknown left holds or fails as it stands.
  const open = [...restricted.blocks.keys()].filter((k) => restricted.blocks[k].terms.length > 0);
  if (open.length === 0) return holds(origin) ? origin : undefined;
  const margined = withMargins(
    { ...restricted, blocks: open.map((k) => restricted.blocks[k]) },
    strict.filter(({ index }) => open.includes(index)).map((block) => ({ ...block, index: open.indexOf(block.index) })),
  );
  const pointOf = (y: ArrayLike<number>): Float64Array => plus(origin, 1, apply(basis, y));
  const result = solveProgram(margined.program, { maxIterations: 50 }, (y) => holds(pointOf(y)));
  const point = pointOf(result.x);
  return !result.status.endsWith("infeasible") && holds(point) ? point : undefined;
}
