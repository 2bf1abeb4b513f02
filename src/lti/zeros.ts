// The finite zeros of the system pencil, by orthogonal deflation and QZ
// (Emami-Naeini and Van Dooren, "Computation of zeros of linear multivariable systems", 1982).

import { unless } from "../common/errors.ts";
import { Random } from "../common/random.ts";
import {
  blockDiagonal,
  blocks,
  fromFunction,
  identity,
  multiply,
  part,
  scale,
  scaleSides,
  shiftDiagonal,
  transposeTimes,
} from "../linalg/algebra.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import type { ComplexMatrix, Matrix } from "../linalg/matrix.ts";
import { eigenvalues, generalizedEigenvalues } from "../linalg/schur.ts";
import { fullSvd, singularValues } from "../linalg/svd.ts";
import { allFinite, logSpace, maxNorm, norm, range, tabulate, zeros } from "../linalg/vector.ts";
import { Transfer } from "./response.ts";
import { normalizeSignals, scaleSignals, scaleStates } from "./scaling.ts";
import { dual, fromMatrices, StateSpace } from "./state-space.ts";

export function invariantZeros(system: StateSpace): ComplexNumber[] {
  // Poles near z = 1 are small differences from it, and so are the links that decide the ranks.
  const shift = system.dt && norm(shiftDiagonal(system.A, -1).data) < norm(system.A.data) ? 1 : 0;
  const { scaled } = normalizeSignals(fromMatrices(shiftDiagonal(system.A, -shift), system.B, system.C, system.D), 1);
  const size = maxNorm(scaled.A.data) || 1;
  const even = withEvenSignals(scaled, size);
  const tall = even.outputCount < even.inputCount ? dual(even) : even;
  const found =
    tall.outputCount === tall.inputCount
      ? zerosOfSquare(tall, size)
      : (zerosOfTall(tall, size) ?? zerosOfPencil(tall, size));
  return found.map(({ re, im }) => ({ re: re + shift, im }));
}

/** The system with each column of B and each row of [C, D] about as large as `size`. */
function withEvenSignals(system: StateSpace, size: number): StateSpace {
  const { B, C, D } = system;
  const factor = (line: number[]): number => 2 ** Math.round(Math.log2(size / (maxNorm(line) || size)));
  const inputs = range(0, B.columns).map((j) => factor(maxNorm(B.getColumn(j)) > 0 ? B.getColumn(j) : D.getColumn(j)));
  const outputs = range(0, C.rows).map((i) =>
    factor([...C.getRow(i), ...D.getRow(i).map((entry, j) => entry * inputs[j])]),
  );
  return scaleSignals(system, outputs, inputs);
}

/** A point of that size, away from stable and lightly damped roots. */
const offAxis = (radius: number): ComplexNumber => ({ re: 0.6 * radius, im: 0.8 * radius });

/**
 * The ranks that the deflation decides depend on the units of the states, and balancing can leave a link of a long chain
 * below their threshold. So the zeros are checked against the determinant of the transfer matrix. If they do not fit,
 * each state is scaled by its response at one frequency after another.
 */
function zerosOfSquare(system: StateSpace, size: number): ComplexNumber[] {
  const first = zerosOfPencil(system, size);
  if (system.order === 0 || system.inputCount === 0) return first;
  const poles = eigenvalues(system.A);
  const fastest = Math.max(...poles.map(modulus)) || size;
  const slowest = Math.min(fastest, ...[...poles, ...first].map(modulus).filter((speed) => speed > 1e-7 * fastest));
  const radii = logSpace(slowest / 4, 4 * fastest, 3 + Math.ceil(Math.log10(fastest / slowest)));
  let misfit = misfitOf(system, poles, radii);
  // Rounding can also pose as a zero far beyond the poles, which shows only out there.
  const farthest = Math.max(0, ...first.map(modulus));
  if (farthest > 1e6 * fastest && misfit(first) < FITS) misfit = misfitOf(system, poles, [...radii, 4 * farthest]);
  let best = { zeros: first, misfit: misfit(first) };
  for (const radius of [fastest, Math.sqrt(fastest * slowest), slowest, 16 * fastest]) {
    for (const side of [system, dual(system)]) {
      if (best.misfit < FITS) return best.zeros;
      const scaled = scaleStates(side, responseOfStates(side, radius));
      const own = maxNorm(scaled.A.data) || size;
      const zeros = unless(["no-convergence", "not-finite"], () => zerosOfPencil(withEvenSignals(scaled, own), own));
      // Where the determinant is zero everywhere, no zeros fit, and the first ones stand.
      if (zeros && misfit(zeros) < Math.min(best.misfit / 2, 0.1)) best = { zeros, misfit: misfit(zeros) };
    }
  }
  return best.zeros;
}

const FITS = 1e-8;

/** How far log |det G| strays from a constant times the zeros over the poles, at points of these sizes. */
function misfitOf(
  system: StateSpace,
  poles: readonly ComplexNumber[],
  radii: readonly number[],
): (zeros: readonly ComplexNumber[]) => number {
  const transfer = new Transfer(system, { direct: system.order <= 60 });
  const logDistance = (point: ComplexNumber, roots: readonly ComplexNumber[]): number =>
    roots.reduce((sum, { re, im }) => sum + Math.log(Math.hypot(point.re - re, point.im - im)), 0);
  const points = radii.map(offAxis);
  const numerators = points.map((point) => logDeterminant(transfer.atPoint(point)) + logDistance(point, poles));
  return (zeros) => {
    const gains = points.map((point, k) => numerators[k] - logDistance(point, zeros));
    return gains.every(Number.isFinite) ? Math.max(...gains) - Math.min(...gains) : Infinity;
  };
}

/** Of the modulus. The rows are scaled first, since they may roll off at very different rates. */
function logDeterminant({ re, im }: ComplexMatrix): number {
  const sizes = range(0, re.rows).map((i) => maxNorm([...re.getRow(i), ...im.getRow(i)]));
  if (!sizes.every((size) => size > 1e-300 && size < Infinity)) return Number.NaN;
  const rows = sizes.map((size) => 1 / size);
  const values = singularValues({ re: scaleSides(re, rows), im: scaleSides(im, rows) });
  return [...values, ...sizes].reduce((sum, value) => sum + Math.log(value), 0);
}

/** The size of each state's response to the inputs, as a power of two. */
function responseOfStates({ A, B, order }: StateSpace, radius: number): Float64Array {
  const states = fromMatrices(A, B, identity(order), scale(B, 0));
  const { re, im } = new Transfer(states, { direct: true }).atPoint(offAxis(radius));
  return tabulate(order, (i) => {
    const size = maxNorm([...re.getRow(i), ...im.getRow(i)]);
    return size > 1e-150 && size < 1e150 ? 2 ** Math.round(Math.log2(size)) : 1;
  });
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
    return allFinite(value.re.data) ? singularValues(value) : zeros(m).fill(Infinity);
  };
  const speeds = eigenvalues(A)
    .map(modulus)
    .filter((speed) => speed > 1e-7 * size);
  const slowest = Math.min(size, ...speeds);
  const independent = [slowest, size]
    .map((radius) => valuesAt(offAxis(radius)))
    .some((values) => values[m - 1] > 1e-10 * values[0]);
  if (!independent) return undefined;
  const random = new Random(0);
  const mix = fromFunction(m, p, () => random.normal() / Math.sqrt(p));
  return zerosOfSquare(fromMatrices(A, B, multiply(mix, C), multiply(mix, D)), size).filter(({ re, im }) => {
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
