// The worst case over the phases of delays that spin too fast to follow.

import type { FixedBlock } from "../lft/block.ts";
import { apply, fromFunction } from "../linalg/algebra.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { complexBlockDiagonal, complexMultiply } from "../linalg/complex-matrix.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { complexEigenvalues } from "../linalg/schur.ts";
import { zeros } from "../linalg/vector.ts";
import { timesScalar } from "./fixed-block.ts";
import { ascending } from "./lattice.ts";

export const wrapped = (angle: number): number => angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));

/** A use of a block, with its response at one frequency. */
export interface Valued {
  readonly block: FixedBlock;
  readonly value: ComplexMatrix;
}

/** A spectral radius below this is only bounded, since nothing depends on its value. */
export const QUIET = 0.8;

/** The loop gain M F of a matrix M around some blocks: its eigenvalues, and its largest spectral radius over their phases. */
export function loopGain(
  around: ComplexMatrix,
  open: readonly Valued[],
): { gains: () => ComplexNumber[]; radius: number } {
  const product = (values: readonly ComplexMatrix[]): ComplexMatrix =>
    values.length === 1 && values[0].re.data.length === 1
      ? timesScalar(around, { re: values[0].re.data[0], im: values[0].im.data[0] })
      : complexMultiply(around, complexBlockDiagonal(values));
  const spectrum = ({ re, im }: ComplexMatrix): ComplexNumber[] =>
    re.rows === 1 ? [{ re: re.data[0], im: im.data[0] }] : complexEigenvalues({ re, im });
  const given = product(open.map(({ value }) => value));
  const gains = (): ComplexNumber[] => spectrum(given);
  const bound = perronBound(given);
  if (bound < QUIET) return { gains, radius: bound };
  // Turning all of them alike changes no modulus.
  const lags = ascending(open.map(({ block }) => block.lag)).slice(1);
  const radiusAt = (values: readonly ComplexMatrix[]): number => Math.max(...spectrum(product(values)).map(modulus));
  return { gains, radius: largestOverPhases(open, lags, radiusAt).value };
}

/** A bound on the spectral radius at any phases: that of the entries' sizes, by the Collatz-Wielandt inequality. */
function perronBound({ re, im }: ComplexMatrix): number {
  const sizes = fromFunction(re.rows, re.rows, (i, j) => Math.hypot(re.get(i, j), im.get(i, j)));
  let [vector, bound] = [zeros(re.rows).fill(1), Infinity];
  for (let k = 0; k < 6 && !(bound < QUIET); k++) {
    const image = apply(sizes, vector);
    bound = image.reduce((largest, entry, i) => Math.max(largest, entry / vector[i]), 0);
    vector = image.map((entry, i) => entry + 0.1 * vector[i]);
  }
  return bound;
}

const PHASES = 8;

/** Turns the blocks of each lag in turn to where a size is largest: from a coarse scan, by parabolas on a shrinking stencil. */
export function largestOverPhases(
  open: readonly Valued[],
  lags: readonly number[],
  sizeOf: (values: readonly ComplexMatrix[]) => number,
): { value: number; values: readonly ComplexMatrix[] } {
  const start = open.map(({ value }) => value);
  let best = { value: sizeOf(start), values: start };
  for (const lag of lags.length > 1 ? [...lags, ...lags, ...lags] : lags) {
    const { values: base, value: first } = best;
    let centre = 0;
    const tryAngle = (angle: number): number => {
      const factor = { re: Math.cos(angle), im: Math.sin(angle) };
      const values = base.map((each, k) => (open[k].block.lag === lag ? timesScalar(each, factor) : each));
      const value = sizeOf(values);
      if (value > best.value) [best, centre] = [{ value, values }, angle];
      return value;
    };
    let spread = 0;
    for (let k = 1; k < PHASES; k++) {
      spread = Math.max(spread, Math.abs(tryAngle((2 * Math.PI * k) / PHASES) - first));
      if (k === 2 && spread <= 1e-6 * first) break;
    }
    for (let step = Math.PI / PHASES; spread * step ** 2 > 1e-6 * best.value && step > 1e-3; step /= 6) {
      const [middle, angle] = [best.value ** -2, centre];
      const [left, right] = [-step, step].map((shift) => tryAngle(angle + shift) ** -2 - middle);
      if (left + right > 0) tryAngle(angle + (step * (left - right)) / (2 * (left + right)));
    }
  }
  return best;
}
