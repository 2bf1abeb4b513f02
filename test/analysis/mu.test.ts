import { expect, test } from "vitest";
import { Polar } from "../../src/analysis/search/polar.ts";
import { feedback, muResponse, structuredSingularValue, tf, uncertainDynamics } from "../../src/index.ts";
import { toStructure } from "../../src/lft/block-list.ts";
import { fromFunction, identity, subtract } from "../../src/linalg/algebra.ts";
import { adjoint, complexAdd, complexMultiply, complexPairing, realify } from "../../src/linalg/complex-matrix.ts";
import { symmetricEigenvalues } from "../../src/linalg/hermitian.ts";
import { singularValues, spectralNorm } from "../../src/linalg/svd.ts";
import { expectError, expectRelative, forRandom, gaussian } from "../support/matrices.ts";

const complexGaussian = (random, rows, columns) => ({
  re: gaussian(random, rows, columns),
  im: gaussian(random, rows, columns),
});
const MIXED = [
  { type: "real", size: 2 },
  { type: "complex-full", rows: 3, columns: 2 },
  { type: "complex-scalar", size: 2 },
];

test("the gradient by the polar coordinates agrees with differences, and the coordinates can be recovered", () =>
  forRandom((random) => {
    const structure = toStructure([...MIXED, { type: "complex-full", rows: 1, columns: 3 }]);
    const polar = new Polar(structure);
    const x = polar.random(random).map((value) => 0.9 * value);
    const weight = complexGaussian(random, structure.rows, structure.columns);
    const f = (at) => complexPairing(weight, structure.assemble(polar.values(at))).re;
    for (const [i, slope] of polar.pullBack(x, structure.collect(weight)).entries()) {
      const moved = (step) => f(x.map((value, k) => value + (k === i ? step : 0)));
      expect(slope).toBeCloseTo((moved(1e-6) - moved(-1e-6)) / 2e-6, 6);
    }
    expect(f(polar.nearest(polar.values(x)))).toBeCloseTo(f(x), 6);
  }, 10));

test("both bounds come with evidence that holds", () =>
  forRandom((random) => {
    const M = complexGaussian(random, 6, 7);
    const { lower, upper, delta, outputScaling, inputScaling, G } = structuredSingularValue(M, MIXED);
    expectRelative(spectralNorm(delta), 1 / lower, 1e-9);
    expect(singularValues(subtract(identity(12), realify(complexMultiply(M, delta)))).at(-1)).toBeLessThan(1e-7);
    const { re, im } = complexMultiply(G, M);
    const cross = { re: im.clone().neg(), im: re };
    const left = complexAdd(complexMultiply(adjoint(M), outputScaling, M), complexAdd(cross, adjoint(cross)));
    const slack = realify(complexAdd(left, inputScaling, -(upper ** 2)));
    expect(symmetricEigenvalues(slack)[0]).toBeLessThan(1e-9 * spectralNorm(slack));
    expect(upper / lower).toBeLessThan(1.2);
  }, 8));

test("for three full blocks the bounds meet, in any units", () =>
  forRandom((random) => {
    const M = complexGaussian(random, 4, 4);
    const units = [1e-5, 1e4, 1e4, 1];
    const scaled = (part) => fromFunction(4, 4, (i, j) => (1e-6 * part.get(i, j) * units[i]) / units[j]);
    const blocks = [1, 2, 1].map((size) => ({ type: "complex-full", size }));
    expectRelative(
      structuredSingularValue({ re: scaled(M.re), im: scaled(M.im) }, blocks).upper,
      1e-6 * structuredSingularValue(M, blocks).lower,
      1e-4,
    );
  }, 8));

test("μ against frequency is the gain, for one block", () => {
  const points = muResponse(feedback(tf(1, [1, 1]), uncertainDynamics("Delta")), [0, 2]);
  for (const [k, expected] of [1, 1 / Math.sqrt(5)].entries())
    for (const side of ["lower", "upper"]) expectRelative(points[k][side], expected, 1e-7);
  expectError(() => structuredSingularValue([[1]], MIXED), "size-mismatch", /must be 6×7/);
  expect(structuredSingularValue([[0]], [{ type: "real" }])).toMatchObject({ lower: 0, upper: 0, delta: null });
});
