// Where a singular value of a system equals a level: the imaginary eigenvalues of a Hamiltonian matrix
// (Boyd, Balakrishnan and Kabamba, "A bisection method for computing the H∞ norm of a transfer matrix", 1989).

import { unless } from "../common/errors.ts";
import {
  add,
  blocks,
  identity,
  multiply,
  part,
  scale,
  shiftDiagonal,
  transpose,
  transposeTimes,
} from "../linalg/algebra.ts";
import { balance } from "../linalg/balance.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { Matrix } from "../linalg/matrix.ts";
import { triangularize } from "../linalg/qr.ts";
import { eigenvalues, generalizedEigenvalues } from "../linalg/schur.ts";
import { cholesky, solveUpper } from "../linalg/solve.ts";
import { norm } from "../linalg/vector.ts";
import { balanceStates } from "./scaling.ts";
import type { StateSpace } from "./state-space.ts";
import { reciprocal } from "./substitution.ts";
import { asContinuous } from "./time-domain.ts";

/**
 * The roots of det(level² I − G~ G), as in continuous time. Those on the imaginary axis are the crossings, but
 * rounding moves them off it, so callers test the gain at every root that is anywhere near.
 */
export function levelRoots(system: StateSpace, level: number): ComplexNumber[] {
  const { A, B, C, D, dt } = system;
  const ratio = Math.sqrt(norm(C.data) / norm(B.data));
  if (!(ratio > 0 && ratio < Infinity)) return [];
  const [b, c, d] = [scale(B, ratio / Math.sqrt(level)), scale(C, 1 / (ratio * Math.sqrt(level))), scale(D, 1 / level)];
  const roots = (!dt && hamiltonianRoots(A, b, c, d)) || pencilRoots(A, b, c, d, dt !== undefined);
  return roots.filter((root) => Number.isFinite(root.re)).map((root) => asContinuous(root, dt));
}

/** The frequencies of those `roots` of a system that lie anywhere near the imaginary axis. */
export function suspectFrequencies(
  system: StateSpace,
  poles: readonly ComplexNumber[],
  roots: (system: StateSpace) => ComplexNumber[],
): number[] {
  const nearAxis = (of: StateSpace): number[] =>
    roots(of)
      .filter(({ re, im }) => im > 10 * Math.abs(re))
      .map(({ im }) => im);
  const frequencies = nearAxis(system);
  const sizes = poles.map(modulus);
  if (system.dt || Math.max(...sizes) < 1e6 * Math.min(...sizes)) return frequencies;
  // Slow roots drown in the rounding of fast ones. In G(1/s) they are the fast ones.
  const mirrored = unless(["singular", "not-finite"], () => nearAxis(balanceStates(reciprocal(system)))) ?? [];
  return [...frequencies, ...mirrored.map((frequency) => 1 / frequency)];
}

/** For level 1. Undefined when D comes so near the level that inverting I − D'D would lose digits. */
function hamiltonianRoots(a: Matrix, b: Matrix, c: Matrix, d: Matrix): ComplexNumber[] | undefined {
  let [state, input, weight] = [a, transpose(b), transposeTimes(c, c)];
  if (d.data.some((entry) => entry !== 0)) {
    const slack = shiftDiagonal(scale(transposeTimes(d, d), -1), 1);
    const factor = cholesky(shiftDiagonal(slack, -1e-5)) && cholesky(slack);
    if (!factor) return undefined;
    const cross = solveUpper(factor, multiply(transpose(d), c), true);
    input = solveUpper(factor, input, true);
    state = add(a, transposeTimes(input, cross));
    weight = add(weight, transposeTimes(cross, cross));
  }
  return eigenvalues(
    blocks([
      [state, transposeTimes(input, input)],
      [scale(weight, -1), scale(transpose(state), -1)],
    ]),
  );
}

/** For level 1, with the inputs and outputs kept as unknowns and removed orthogonally, so nothing is inverted. */
function pencilRoots(a: Matrix, b: Matrix, c: Matrix, d: Matrix, discrete: boolean): ComplexNumber[] {
  const [n, p, m] = [a.rows, d.rows, d.columns];
  const [at, bt, one] = [transpose(a), transpose(b), identity(n)];
  const left = blocks([
    [a, 0, b, 0],
    [0, discrete ? one : scale(at, -1), 0, scale(transpose(c), -1)],
    [c, 0, d, identity(p, -1)],
    [0, discrete ? new Matrix(m, n) : bt, identity(m, -1), transpose(d)],
  ]);
  const right = blocks([
    [one, 0],
    [0, discrete ? at : one],
    [new Matrix(p, n), 0],
    [0, discrete ? scale(bt, -1) : new Matrix(m, n)],
  ]);
  const k = m + p;
  // In continuous time the right-hand matrix is diagonal, and a similarity of the states leaves it alone.
  const even = discrete ? left : balance(left, 2 * n).matrix;
  const reduced = triangularize(
    blocks([[part(even, 0, 2 * n, 2 * n + k, k), part(even, 0, 0, 2 * n + k, 2 * n), right]]),
    k,
  );
  return generalizedEigenvalues(part(reduced, k, k, 2 * n, 2 * n), part(reduced, k, k + 2 * n, 2 * n, 2 * n));
}
