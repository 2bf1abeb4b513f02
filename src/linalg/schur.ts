// Real and generalised Schur forms, their eigenvalues and their reordering. All are backward stable.

import { MudeltaError } from "../common/errors.ts";
import { add, blocks, identity, magnitudes, part, scale, scaleSides, shiftDiagonal, transpose } from "./algebra.ts";
import { balance } from "./balance.ts";
import type { ComplexNumber } from "./complex.ts";
import { type ComplexMatrix, Matrix } from "./matrix.ts";
import { hessenberg, triangularize } from "./qr.ts";
import { norm, tabulate } from "./vector.ts";
import {
  ABSENT,
  kernel,
  open,
  put,
  putScaled,
  requireConvergence,
  reserve,
  reserveZeros,
  setEntry,
  take,
  takeMatrix,
  takeScaled,
  takeStrided,
  unitScale,
  write,
} from "./workspace.ts";

/** A = Z S Z', or for a pencil A = Q S Z' and B = Q T Z', with Q and Z orthogonal. */
export interface Schur {
  /** Upper triangular, but for a 2×2 block for each complex pair. */
  readonly s: Matrix;
  /** Upper triangular. */
  readonly t?: Matrix;
  readonly z: Matrix;
  /** In the order of the diagonal. Of a pair, the one above the real axis comes first. */
  readonly values: ComplexNumber[];
}

function takeValues(address: number, n: number, factor: number): ComplexNumber[] {
  const parts = take(address, 2 * n);
  const values: ComplexNumber[] = [];
  for (let i = 0; i < n; i++) values.push({ re: factor * parts[i], im: factor * parts[n + i] });
  return values;
}

/** The eigenvalues of an upper Hessenberg matrix. */
export function hessenbergEigenvalues(h: Matrix): ComplexNumber[] {
  const n = h.rows;
  const factor = unitScale(h.data);
  open();
  const values = reserve(2 * n);
  requireConvergence(kernel.schur(putScaled(h.data, factor), ABSENT, n, values, values + 8 * n), "The QR iteration");
  return takeValues(values, n, 1 / factor);
}

/** The eigenvalues of a square matrix, which is balanced first. */
export function eigenvalues(a: Matrix): ComplexNumber[] {
  return hessenbergEigenvalues(hessenberg(balance(a).matrix, a.rows));
}

/** The real Schur form. Balancing is left to the caller, since it would cost Z its orthogonality. */
export function schur(a: Matrix): Schur {
  const n = a.rows;
  const factor = unitScale(a.data);
  open();
  // An identity below A collects the reflectors.
  const s = reserveZeros(2 * n * n);
  const below = s + 8 * n * n;
  write(s, a.data);
  for (let i = 0; i < n; i++) setEntry(below + 8 * i * (n + 1), 1);
  kernel.hessenberg(s, 2 * n, n, n, reserve(4 * n));
  const [basis, values] = [reserve(n * n), reserve(2 * n)];
  kernel.copyBlock(s, factor, s, n, 1, n, n);
  kernel.copyBlock(basis, 1, below, 1, n, n, n);
  requireConvergence(kernel.schur(s, basis, n, values, values + 8 * n), "The QR iteration");
  const z = new Matrix(n, n);
  takeStrided(basis, 1, n, z);
  return { s: new Matrix(n, n, takeScaled(s, n * n, 1 / factor)), z, values: takeValues(values, n, 1 / factor) };
}

/** Runs the QZ kernel. The results stay in the workspace, scaled by the two factors. */
function runQz(a: Matrix, b: Matrix, withBasis: boolean): { values: ComplexNumber[]; form: () => Schur } {
  const n = a.rows;
  const [aFactor, bFactor] = [unitScale(a.data), unitScale(b.data)];
  const reduced = triangularize(blocks([[b, a]]), n);
  open();
  const t = putScaled(part(reduced, 0, 0, n, n).data, bFactor);
  const s = putScaled(part(reduced, 0, n, n, n).data, aFactor);
  const basis = withBasis ? put(identity(n).data) : ABSENT;
  const parts = reserve(2 * n);
  requireConvergence(kernel.qz(s, t, basis, n, parts, parts + 8 * n), "The QZ iteration");
  const values = takeValues(parts, n, bFactor / aFactor);
  const form = (): Schur => ({
    s: new Matrix(n, n, takeScaled(s, n * n, 1 / aFactor)),
    t: new Matrix(n, n, takeScaled(t, n * n, 1 / bFactor)),
    z: transpose(takeMatrix(basis, n, n)),
    values,
  });
  return { values, form };
}

/** The λ that make A − λB singular. One at infinity has `re` Infinity. */
export function generalizedEigenvalues(a: Matrix, b: Matrix): ComplexNumber[] {
  return runQz(a, b, false).values;
}

export function generalizedSchur(a: Matrix, b: Matrix): Schur {
  return runQz(a, b, true).form();
}

/** The same form with the chosen eigenvalues first, and how many those are. A complex pair moves as one. */
export function reorderSchur(form: Schur, choose: (value: ComplexNumber) => boolean): Schur & { chosen: number } {
  const n = form.s.rows;
  const marks = Float64Array.from(form.values, ({ re, im }) => Number(choose({ re, im: Math.abs(im) })));
  open();
  const s = put(form.s.data);
  const t = form.t ? put(form.t.data) : ABSENT;
  const basis = put(transpose(form.z).data);
  if (!kernel.reorder(s, t, basis, n, put(marks))) {
    throw new MudeltaError("no-convergence", "Two eigenvalues are too close to be told apart.");
  }
  const first = form.values.filter((_, i) => marks[i]);
  return {
    s: takeMatrix(s, n, n),
    t: form.t && takeMatrix(t, n, n),
    z: transpose(takeMatrix(basis, n, n)),
    values: [...first, ...form.values.filter((_, i) => !marks[i])],
    chosen: first.length,
  };
}

/**
 * The eigenvalues of a complex matrix. Its real form has them together with their conjugates, and a shift up the
 * imaginary axis tells the two sets apart.
 */
export function complexEigenvalues({ re, im }: ComplexMatrix): ComplexNumber[] {
  const n = re.rows;
  const { scales } = balance(add(magnitudes(re), magnitudes(im)));
  const [a, b] = [re, im].map((matrix) =>
    scaleSides(
      matrix,
      tabulate(n, (i) => 1 / scales[i]),
      scales,
    ),
  );
  const shift = 2 * Math.hypot(norm(a.data), norm(b.data)) || 1;
  const shifted = shiftDiagonal(b, shift);
  return eigenvalues(
    blocks([
      [a, scale(shifted, -1)],
      [shifted, a],
    ]),
  )
    .filter((value) => value.im > 0)
    .map((value) => ({ re: value.re, im: value.im - shift }));
}
