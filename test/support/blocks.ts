import { expect } from "vitest";
import { multiply, scale, subtract, symmetricPart, transposeTimes } from "../../src/linalg/algebra.ts";
import { Matrix } from "../../src/linalg/matrix.ts";
import { dot, maxNorm, plus } from "../../src/linalg/vector.ts";
import { expectClose, gaussian } from "./matrices.ts";

/** Checks all three views of a block's derivative against central differences. */
export function expectDerivatives(blockAt, x, random) {
  const block = blockAt(x);
  const m = block.value.rows;
  const [step, q, g] = [gaussian(random, 1, x.length), gaussian(random, m, 2), symmetricPart(gaussian(random, m, m))];
  const [after, before] = [1e-6, -1e-6].map((t) => blockAt(plus(x, t, step.data)).value);
  const change = scale(subtract(after, before), 5e5);
  const size = maxNorm(change.data) + maxNorm(block.value.data);
  expectClose(subtract(block.linearized(step.data), block.value), change, 1e-6, size);
  expect(Math.abs(dot(block.adjoint(g), step.data) - dot(g.data, change.data))).toBeLessThanOrEqual(1e-5 * size);
  const compressed = new Matrix(2, 2, multiply(step, block.compressed(q)).data);
  expectClose(compressed, transposeTimes(q, multiply(change, q)), 1e-5, size);
}
