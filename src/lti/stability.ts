// Which side of the stability boundary each pole lies on. A pole within its rounding error of the boundary is on it.

import { Random } from "../common/random.ts";
import { apply, fromFunction, identity, magnitudes, pick } from "../linalg/algebra.ts";
import { balanceFully } from "../linalg/balance.ts";
import { accumulateComplex, type ComplexNumber, type ComplexVector, inner, modulus } from "../linalg/complex.ts";
import { type Eigensystem, eigensystem } from "../linalg/eigenvectors.ts";
import { Matrix } from "../linalg/matrix.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { triangularGroups } from "../linalg/structure.ts";
import { dot, norm, tabulate } from "../linalg/vector.ts";
import { Transfer } from "./response.ts";
import { fromMatrices, type StateSpace } from "./state-space.ts";
import { asContinuous, excess } from "./time-domain.ts";

export interface Pole extends ComplexNumber {
  /** How far rounding may have moved it. Zero stands for an error too small to matter. */
  readonly error: number;
  readonly side: "stable" | "boundary" | "unstable";
}

export function classifyPoles({ A, dt }: StateSpace): Pole[] {
  return triangularGroups(A).flatMap((group) => classifyEigenvalues(balanceFully(pick(A, group, group)).matrix, dt));
}

function classifyEigenvalues(a: Matrix, dt: number | undefined): Pole[] {
  const n = a.rows;
  const size = norm(a.data);
  const classify = (value: ComplexNumber, error: number): Pole => {
    const distance = excess(value, dt);
    return { ...value, error, side: Math.abs(distance) <= error ? "boundary" : distance < 0 ? "stable" : "unstable" };
  };
  if (n === 1) return [classify({ re: a.data[0], im: 0 }, 8 * Number.EPSILON * size)];
  const values = eigenvalues(a);
  // Rounding scatters a multiple pole widely, but never wholly to the stable side.
  if (values.every((value) => excess(value, dt) < -1e-7 * size)) return values.map((value) => classify(value, 0));
  // A pole is in doubt only if a change of A by its rounding can make A singular at the nearest point of the boundary.
  const random = new Random(0);
  const resolvent = new Transfer(
    fromMatrices(
      a,
      fromFunction(n, 2, () => random.normal()),
      identity(n),
      new Matrix(n, 2),
      { dt },
    ),
  );
  const doubtful = (value: ComplexNumber): boolean =>
    resolvent.gain(Math.abs(asContinuous(value, dt).im)) * size * 1e3 * Number.EPSILON >= 1;
  if (!values.some(doubtful)) return values.map((value) => classify(value, 0));
  const modes = eigensystem(a);
  return modes.values.map((value, i) => classify(value, doubtful(value) ? roundingError(a, modes, i, size) : 0));
}

/**
 * How far rounding the entries of A can move an eigenvalue: eps |y|' |A| |x| / |y* x| for its eigenvectors, plus what
 * its residual shows. Unlike eps |A|, this stays small for a slow mode beside fast ones.
 */
function roundingError(a: Matrix, modes: Eigensystem, index: number, size: number): number {
  const value = modes.values[index];
  const { left, right } = modes.vectors(index);
  const sizes = (x: ComplexVector): Float64Array => tabulate(a.rows, (i) => Math.hypot(x.re[i], x.im[i]));
  const residual = accumulateComplex(
    { re: apply(a, right.re), im: apply(a, right.im) },
    { re: -value.re, im: -value.im },
    right,
  );
  const change =
    16 * Number.EPSILON * dot(sizes(left), apply(magnitudes(a), sizes(right))) + 4 * modulus(inner(left, residual));
  const error = change / modulus(inner(left, right));
  // For an exactly repeated eigenvalue that estimate is infinite, and the true error is a root of the change.
  const repeats = modes.values.filter(
    (other) => Math.hypot(other.re - value.re, other.im - value.im) <= 1e-12 * size,
  ).length;
  const cap = size * (16 * Number.EPSILON) ** (1 / (repeats > 1 ? repeats : Math.min(a.rows, 8)));
  return Math.min(error, cap);
}

/** Whether every pole lies strictly inside the stable region, by more than its rounding error. */
export function hasStablePoles(system: StateSpace): boolean {
  return classifyPoles(system).every((pole) => pole.side === "stable");
}

/** Whether a pole is at zero frequency, as far as rounding can tell. */
export function isIntegrator(pole: Pole, dt: number | undefined): boolean {
  return pole.side === "boundary" && Math.hypot(pole.re - (dt ? 1 : 0), pole.im) <= 2 * pole.error;
}

/** The pole that another computation of the same eigenvalue stands for. */
export function nearestPole(poles: readonly Pole[], value: ComplexNumber): Pole {
  const distance = (pole: Pole): number => Math.hypot(pole.re - value.re, pole.im - value.im);
  return poles.reduce((best, pole) => (distance(pole) < distance(best) ? pole : best));
}

/** The pole with any part that is within its rounding error of zero set to zero. */
export function withoutNoise({ re, im, error }: Pole): ComplexNumber {
  return { re: Math.abs(re) <= error ? 0 : re, im: Math.abs(im) <= error && Math.abs(re) <= error ? 0 : im };
}
