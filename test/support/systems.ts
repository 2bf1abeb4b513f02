// Random systems, and evaluation that shares no code with the library.

import * as ml from "ml-matrix";
import { expect } from "vitest";
import { c2d, ss } from "../../src/index.ts";
import { blockDiagonal, multiply, scaleSides, timesTranspose } from "../../src/linalg/algebra.ts";
import { balance } from "../../src/linalg/balance.ts";
import { toMatrix } from "../../src/linalg/matrix.ts";
import { gaussian, integer, orthogonal } from "./matrices.ts";

/** A system with mixed real and lightly damped modes, in dense coordinates. */
export function randomSystem(
  random,
  {
    order = integer(random, 1, 8),
    inputs = integer(random, 1, 3),
    outputs = integer(random, 1, 3),
    unstable = 0,
    decades = 2,
    damping = 3,
    direct = random.uniform() < 0.5,
    dt = undefined,
  } = {},
) {
  const modes = [];
  for (let n = 0; n < order; n += modes.at(-1).rows) {
    const size = 10 ** random.uniform(-decades / 2, decades / 2);
    const sign = random.uniform() < unstable ? 1 : -1;
    const re = sign * size * 10 ** random.uniform(-damping, 0);
    modes.push(
      toMatrix(
        n + 1 < order && random.uniform() < 0.6
          ? [
              [re, size],
              [-size, re],
            ]
          : [[sign * size]],
        "mode",
      ),
    );
  }
  const q = orthogonal(random, order);
  const a = timesTranspose(multiply(q, blockDiagonal(modes)), q);
  const system = ss(
    a,
    gaussian(random, order, inputs),
    gaussian(random, outputs, order),
    direct ? gaussian(random, outputs, inputs) : 0,
  );
  return dt ? c2d(system, dt) : system;
}

/** The same system with each state in a unit up to `decades` either way. */
export function inOtherUnits(system, random, decades = 8) {
  const units = Array.from({ length: system.order }, () => 10 ** random.uniform(-decades, decades));
  const per = units.map((unit) => 1 / unit);
  return ss(
    scaleSides(system.A, per, units),
    scaleSides(system.B, per),
    scaleSides(system.C, undefined, units),
    system.D,
    { dt: system.dt },
  );
}

/**
 * A function from a frequency to the real form [Re, −Im; Im, Re] of the response, by Gauss-Jordan elimination.
 * The states are balanced first, which is exact, and without which a loop of high gain keeps four digits.
 */
export function plainResponse(system) {
  const { matrix, scales } = balance(system.A);
  const [A, D] = [matrix.to2DArray(), system.D.to2DArray()];
  const B = system.B.to2DArray().map((row, i) => row.map((entry) => entry / scales[i]));
  const C = system.C.to2DArray().map((row) => row.map((entry, j) => entry * scales[j]));
  const [n, m] = [A.length, system.inputCount];
  return (frequency) => {
    const [sRe, sIm] = system.dt
      ? [Math.cos(frequency * system.dt), Math.sin(frequency * system.dt)]
      : [0, Math.min(frequency, 1e100)];
    const re = A.map((row, i) => [...row.map((entry, j) => (i === j ? sRe : 0) - entry), ...B[i]]);
    const im = re.map((row, i) => row.map((_, j) => (i === j ? sIm : 0)));
    for (let k = 0; k < n; k++) {
      const size = (i) => re[i][k] ** 2 + im[i][k] ** 2;
      let p = k;
      for (let i = k + 1; i < n; i++) if (size(i) > size(p)) p = i;
      [re[k], re[p], im[k], im[p]] = [re[p], re[k], im[p], im[k]];
      const [a, b] = [re[k][k] / size(k), -im[k][k] / size(k)];
      for (let j = k; j < n + m; j++) [re[k][j], im[k][j]] = [a * re[k][j] - b * im[k][j], a * im[k][j] + b * re[k][j]];
      for (let i = 0; i < n; i++) {
        const [c, d] = [re[i][k], im[i][k]];
        for (let j = k; i !== k && j < n + m; j++) {
          re[i][j] -= c * re[k][j] - d * im[k][j];
          im[i][j] -= c * im[k][j] + d * re[k][j];
        }
      }
    }
    const times = (x) =>
      D.map((row, i) => row.map((_, j) => x.reduce((sum, line, k) => sum + C[i][k] * line[n + j], 0)));
    const [gRe, gIm] = [times(re).map((row, i) => row.map((entry, j) => entry + D[i][j])), times(im)];
    return new ml.Matrix([
      ...gRe.map((row, i) => [...row, ...gIm[i].map((entry) => -entry)]),
      ...gIm.map((row, i) => [...row, ...gRe[i]]),
    ]);
  };
}

/** By ml-matrix, which does not balance. Balancing is exact, so it cannot hide an error. */
export function plainPoles(system) {
  if (system.order === 0) return [];
  const { realEigenvalues, imaginaryEigenvalues } = new ml.EigenvalueDecomposition(
    balance(system.A).matrix.to2DArray(),
  );
  return realEigenvalues.map((re, i) => ({ re, im: imaginaryEigenvalues[i] }));
}

export function plainGain(system) {
  const response = plainResponse(system);
  const options = { autoTranspose: true, computeLeftSingularVectors: false, computeRightSingularVectors: false };
  return (frequency) => new ml.SingularValueDecomposition(response(frequency), options).norm2;
}

/** The highest gain that a sweep finds, with each hump refined by golden sections. */
export function sweptPeak(system) {
  const gain = plainGain(system);
  const { dt } = system;
  const top = dt ? Math.PI / dt : Infinity;
  const poles = plainPoles(system).map((pole) =>
    dt ? { re: Math.log(Math.hypot(pole.re, pole.im) + 1e-300) / dt, im: Math.atan2(pole.im, pole.re) / dt } : pole,
  );
  const sizes = poles.map(({ re, im }) => Math.log10(Math.min(top, Math.hypot(re, im))));
  const grid = poles.flatMap(({ re, im }) => (im > 0 ? [-3, -1, -0.3, 0, 0.3, 1, 3].map((k) => im + k * re) : []));
  for (let x = Math.min(...sizes) - 2; x < Math.max(...sizes) + 2; x += 0.1) grid.push(10 ** x);
  const frequencies = [0, ...grid.filter((w) => w > 0 && w < top).sort((a, b) => a - b), top];
  const values = frequencies.map(gain);
  let best = Math.max(...values);
  for (let i = 1; i < values.length - 1; i++) {
    if (values[i] < Math.max(values[i - 1], values[i + 1], 0.8 * best)) continue;
    let [low, middle, high, value] = [
      frequencies[i - 1],
      frequencies[i],
      Math.min(frequencies[i + 1], 10 * frequencies[i]),
      values[i],
    ];
    for (let k = 0; k < 36; k++) {
      const trial = high - middle > middle - low ? middle + 0.382 * (high - middle) : middle - 0.382 * (middle - low);
      const found = gain(trial);
      if (found > value)
        [low, high, middle, value] = trial > middle ? [middle, high, trial, found] : [low, middle, trial, found];
      else [low, high] = trial > middle ? [low, trial] : [trial, high];
    }
    best = Math.max(best, value);
  }
  return best;
}

export const PROBES = [0.013, 0.37, 1.9, 11];

/** `expected` is a system, or a function that gives the real form of a response. */
export function expectSameResponse(system, expected, tolerance = 1e-9, frequencies = PROBES) {
  const [ours, theirs] = [plainResponse(system), typeof expected === "function" ? expected : plainResponse(expected)];
  const size = Math.max(...frequencies.map((frequency) => theirs(frequency).norm()));
  for (const frequency of frequencies)
    expect(ours(frequency).sub(theirs(frequency)).norm()).toBeLessThanOrEqual(tolerance * size);
}

/** A refined sweep and another library's eigenvalues confirm what a design claims. */
export function expectVerified({ loop, value }, tolerance = 1e-6) {
  for (const { re, im } of plainPoles(loop)) expect(loop.dt ? Math.hypot(re, im) - 1 : re).toBeLessThan(0);
  expect(Math.abs(sweptPeak(loop) - value)).toBeLessThanOrEqual(tolerance * value + 1e-9);
}
