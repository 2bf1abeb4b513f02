import fc from "fast-check";
import { expect } from "vitest";
import { Random } from "../../src/common/random.ts";
import { fromFunction, multiply, subtract, timesTranspose } from "../../src/linalg/algebra.ts";
import { qr } from "../../src/linalg/qr.ts";
import { maxNorm } from "../../src/linalg/vector.ts";

/** Checks a property on generators with many seeds. */
export function forRandom(property, runs = undefined) {
  fc.assert(
    fc.property(fc.nat(), (seed) => void property(new Random(seed))),
    { endOnFailure: true, ...(runs && { numRuns: runs }) },
  );
}

export const integer = (random, low, high) => Math.floor(random.uniform(low, high + 1));
export const gaussian = (random, rows, columns) => fromFunction(rows, columns, () => random.normal());
export const orthogonal = (random, n) => qr(gaussian(random, n, n)).q;

/** Dense, sparse, integer, nilpotent, defective, cyclic, low-rank and zero matrices, of order 0 to 24. */
export function awkward(random, n = integer(random, 0, 24)) {
  const q = orthogonal(random, n);
  const hide = (a) => timesTranspose(multiply(q, a), q);
  const kinds = [
    () => gaussian(random, n, n),
    () => fromFunction(n, n, () => (random.uniform() < 0.2 ? random.normal() : 0)),
    () => fromFunction(n, n, () => integer(random, -1, 1)),
    () => fromFunction(n, n, (i, j) => Number(i === j + 1)),
    () => hide(fromFunction(n, n, (i, j) => (i === j ? 2 : Number(j === i + 1)))),
    () => fromFunction(n, n, (i, j) => Number(i === (j + 1) % n)),
    () => multiply(gaussian(random, n, 2), gaussian(random, 2, n)),
    () => fromFunction(n, n, () => 0),
    () => fromFunction(n, n, (i, j) => random.normal() * 10 ** (-(i + j) / 2)),
  ];
  const size = 10 ** (100 * integer(random, -1, 1));
  const a = kinds[integer(random, 0, kinds.length - 1)]();
  return fromFunction(n, n, (i, j) => size * a.get(i, j));
}

export function expectClose(actual, expected, tolerance = 1e-12, size = maxNorm(expected.data)) {
  expect([actual.rows, actual.columns]).toEqual([expected.rows, expected.columns]);
  expect(maxNorm(subtract(actual, expected).data)).toBeLessThanOrEqual(tolerance * size);
}

export function expectRelative(actual, expected, tolerance) {
  if (!Number.isFinite(expected)) expect(actual).toBe(expected);
  else
    expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(
      tolerance * Math.abs(expected),
    );
}

/** Matches two lists of complex numbers in any order. */
export function expectSameRoots(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  const left = [...actual];
  for (const root of expected) {
    const distances = left.map((other) => Math.hypot(other.re - root.re, other.im - root.im));
    expect(Math.min(...distances)).toBeLessThanOrEqual(tolerance);
    left.splice(distances.indexOf(Math.min(...distances)), 1);
  }
}

/** The code and message of the error that `action` throws. */
export function expectError(action, code, message) {
  expect(action).toThrow(
    expect.objectContaining({ name: "MudeltaError", code, message: expect.stringMatching(message) }),
  );
}
