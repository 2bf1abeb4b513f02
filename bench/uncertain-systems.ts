// Random uncertain systems with lightly damped modes.

import { Random } from "../src/common/random.ts";
import { type BlockDescription, toStructure } from "../src/lft/block-list.ts";
import type { LftModel } from "../src/lft/model.ts";
import { toModel } from "../src/lft/structure.ts";
import { blockDiagonal, fromFunction, multiply, scaleSides, timesTranspose } from "../src/linalg/algebra.ts";
import type { Matrix } from "../src/linalg/matrix.ts";
import { qr } from "../src/linalg/qr.ts";
import { range } from "../src/linalg/vector.ts";
import { c2d } from "../src/lti/discretize.ts";
import { hinfNorm } from "../src/lti/norms.ts";
import { fromMatrices, leadingChannel } from "../src/lti/state-space.ts";

export function randomBlocks(random: Random, mixed: boolean): BlockDescription[] {
  const upTo = (most: number): number => Math.ceil(random.uniform(0, most));
  const real = range(0, upTo(3)).map(
    (k): BlockDescription => ({ type: "real", size: k === 0 ? 1 + upTo(2) : upTo(2) }),
  );
  if (!mixed) return real;
  return [
    ...real,
    random.uniform() < 0.5
      ? { type: "complex-scalar", size: upTo(2) }
      : { type: "complex-full", rows: upTo(2), columns: upTo(2) },
  ];
}

/** With damping ratios from 0.005 to 0.1, one w and one z. The loop through Δ has the H∞ norm `size`. */
export function randomUncertain(
  random: Random,
  blocks: BlockDescription[],
  order: number,
  size: number,
  dt?: number,
): LftModel {
  const structure = toStructure(blocks);
  const { rows, columns } = structure;
  const gaussian = (height: number, width: number): Matrix => fromFunction(height, width, () => random.normal());
  const modes = range(0, Math.ceil(order / 2)).map((k) => {
    const [frequency, damping] = [10 ** random.uniform(-1, 1), 0.1 * 20 ** -random.uniform()];
    const n = Math.min(2, order - 2 * k);
    return fromFunction(n, n, (i, j) => frequency * (n === 1 ? -1 : i === j ? -damping : j - i));
  });
  const { q } = qr(gaussian(order, order));
  const [A, B, C] = [
    timesTranspose(multiply(q, blockDiagonal(modes)), q),
    gaussian(order, rows + 1),
    gaussian(columns + 1, order),
  ];
  const D = fromFunction(columns + 1, rows + 1, () => 0);
  const factor = size / hinfNorm(leadingChannel(fromMatrices(A, B, C, D), columns, rows)).value;
  const system = fromMatrices(
    A,
    B,
    scaleSides(
      C,
      range(0, columns + 1).map((i) => (i < columns ? factor : 1)),
    ),
    D,
  );
  return toModel({ system: dt ? c2d(system, dt) : system, structure });
}

export const RANDOM_SYSTEMS = 200;

/** Those with an even index have real blocks only, and every fifth is in discrete time. */
export function seededUncertain(index: number): LftModel {
  const random = new Random(1, index);
  const blocks = randomBlocks(random, index % 2 === 1);
  return randomUncertain(
    random,
    blocks,
    Math.floor(random.uniform(4, 9)),
    random.uniform(0.7, 3),
    index % 5 === 4 ? 0.1 : undefined,
  );
}
