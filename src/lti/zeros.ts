// The finite zeros of the system pencil, by orthogonal deflation and QZ
// (Emami-Naeini and Van Dooren, "Computation of zeros of linear multivariable systems", 1982).

import { Random } from "../common/random.ts";
import {
  blockDiagonal,
  blocks,
  fromFunction,
  identity,
  multiply,
  part,
  shiftDiagonal,
  transposeTimes,
} from "../linalg/algebra.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { eigenvalues, generalizedEigenvalues } from "../linalg/schur.ts";
import { fullSvd, singularValues } from "../linalg/svd.ts";
import { maxNorm, norm, zeros } from "../linalg/vector.ts";
import { Transfer } from "./response.ts";
import { normalizeSignals, scaleSignals } from "./scaling.ts";
import { dual, fromMatrices, StateSpace } from "./state-space.ts";

export function invariantZeros(system: StateSpace): ComplexNumber[] {
  // Poles near z = 1 are small differences from it, and so are the links that decide the ranks.
  const shift = system.dt && norm(shiftDiagonal(system.A, -1).data) < norm(system.A.data) ? 1 : 0;
  const { scaled } = normalizeSignals(fromMatrices(shiftDiagonal(system.A, -shift), system.B, system.C, system.D), 1);
  const size = maxNorm(scaled.A.data) || 1;
  const lifted = scaleSignals(
    scaled,
    new Array(scaled.outputCount).fill(size),
    new Array(scaled.inputCount).fill(size),
  );
  const rows = lifted.D.to2DArray().map((row) => Math.min(1, size / maxNorm(row)));
  const even = scaleSignals(lifted, rows, new Array(scaled.inputCount).fill(1));
  const tall = even.outputCount < even.inputCount ? dual(even) : even;
  const found = (tall.outputCount > tall.inputCount && zerosOfTall(tall, size)) || zerosOfPencil(tall, size);
  return found.map(({ re, im }) => ({ re: re + shift, im }));
}

/**
 * A zero of a tall system is a coincidence of its outputs, which the rounding in a long deflation can spoil. So the
 * candidates are those of a random square mix of the outputs, and each is kept if the whole system dips there too.
 * Undefined if the columns are dependent at every point.
 */
function zerosOfTall(system: StateSpace, size: number): ComplexNumber[] | undefined {
  const { A, B, C, D, inputCount: m, outputCount: p } = system;
  const transfer = new Transfer(system, { direct: system.order <= 60 });
  const valuesAt = (point: ComplexNumber): Float64Array => {
    const value = transfer.atPoint(point);
    return value.re.data.every(Number.isFinite) ? singularValues(value) : zeros(m).fill(Infinity);
  };
  const speeds = eigenvalues(A)
    .map(modulus)
    .filter((speed) => speed > 1e-7 * size);
  const slowest = Math.min(size, ...speeds);
  const independent = [slowest, size]
    .map((radius) => valuesAt({ re: 0.6 * radius, im: 0.8 * radius }))
    .some((values) => values[m - 1] > 1e-10 * values[0]);
  if (!independent) return undefined;
  const random = new Random(0);
  const mix = fromFunction(m, p, () => random.normal() / Math.sqrt(p));
  return zerosOfPencil(fromMatrices(A, B, multiply(mix, C), multiply(mix, D)), size).filter(({ re, im }) => {
    const step = 0.01 * (Math.hypot(re, im) + slowest);
    return (
      valuesAt({ re, im: Math.abs(im) })[m - 1] <=
      1e-6 * valuesAt({ re: re + 0.6 * step, im: Math.abs(im) + 0.8 * step })[m - 1]
    );
  });
}

function zerosOfPencil(system: StateSpace, size: number): ComplexNumber[] {
  const { matrix, order: n, inputCount: m } = deflate(dual(deflate(system, size)), size);
  if (n === 0) return [];
  // D is now square and regular. On the null space of [C, D], the pencil is that of the zeros.
  const kernel = part(fullSvd(part(matrix, n, 0, matrix.rows - n, n + m)).v, 0, m, n + m, n);
  return generalizedEigenvalues(multiply(part(matrix, 0, 0, n, n + m), kernel), part(kernel, 0, 0, n, n)).filter(
    ({ re }) => Number.isFinite(re),
  );
}

/** A smaller system with the same zeros, whose D has full row rank. */
function deflate(start: StateSpace, size: number): StateSpace {
  let system = start;
  let growth = 1;
  const rankOf = (values: Float64Array): number =>
    values.filter((value) => value > 4 * Number.EPSILON * start.matrix.rows * size * growth).length;
  // Each pass that does not return removes at least one state.
  while (true) {
    const { order: n, inputCount: m, outputCount: p } = system;
    const direct = fullSvd(system.D);
    const rank = rankOf(direct.values);
    const outputs = transposeTimes(direct.u, part(system.matrix, n, 0, p, n + m));
    const kept = blocks([[part(system.matrix, 0, 0, n, n + m)], [part(outputs, 0, 0, rank, n + m)]]);
    // The outputs without feedthrough force some states to zero. Those states' equations become outputs.
    const forced = fullSvd(part(outputs, rank, 0, p - rank, n));
    const count = rankOf(forced.values);
    if (count === 0) return new StateSpace(kept, n);
    const basis = fromFunction(n, n, (i, j) => forced.v.get(i, (j + count) % n));
    const free: Matrix = blockDiagonal([part(basis, 0, 0, n, n - count), identity(m)]);
    system = new StateSpace(multiply(transposeTimes(blockDiagonal([basis, identity(rank)]), kept), free), n - count);
    // A weak link magnifies the rounding in what follows it.
    growth = Math.min(1e3, growth * Math.max(2, size / forced.values[count - 1]));
  }
}
