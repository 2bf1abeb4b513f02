// The solver's residuals are relative to the largest data of a program, so a loose bound such as P ≺ 1e8 I can hide a
// broken constraint. This test takes each constraint at its own size.

import { shiftDiagonal } from "../linalg/algebra.ts";
import { Matrix } from "../linalg/matrix.ts";
import { cholesky } from "../linalg/solve.ts";
import { maxNorm, zeros } from "../linalg/vector.ts";
import type { Program, SdpBlock } from "./problem.ts";

/** A constraint without a constant has no size of its own, and is left to the residuals. */
export function isFeasible({ blocks, equalities }: Program, x: Float64Array, tolerance = 0): boolean {
  const slack = Math.max(1e-6, tolerance);
  const holds = (value: number, i: number): boolean => {
    const terms = Array.from(x, (entry, j) => entry * (equalities?.matrix.get(i, j) ?? 0));
    return (
      value === 0 ||
      Math.abs(terms.reduce((a, b) => a + b, -value)) <= slack * Math.max(Math.abs(value), maxNorm(terms))
    );
  };
  return blocks.every((block) => meets(block, x, slack)) && (equalities?.values.every(holds) ?? true);
}

function meets({ size, diagonal, constant, terms }: SdpBlock, x: Float64Array, slack: number): boolean {
  const stride = diagonal ? 0 : size;
  const [value, sizes] = [0, 1].map(() => zeros(size * (stride || 1)));
  const add = (i: number, j: number, entry: number): void => {
    const at = Math.min(i, j) * stride + Math.max(i, j);
    value[at] += entry;
    sizes[at] += Math.abs(entry);
  };
  for (const entry of constant) add(...entry);
  if (maxNorm(sizes) === 0) return true;
  const own = Array.from(diagonal ? sizes : [], Boolean);
  for (const term of terms) add(term[1], term[2], term[3] * x[term[0]]);
  const room = slack * maxNorm(sizes);
  if (diagonal) return value.every((entry, k) => entry >= -(own[k] ? slack * sizes[k] : room));
  // The factorisation reads the upper triangle alone.
  return cholesky(shiftDiagonal(new Matrix(size, size, value), room)) !== undefined;
}
