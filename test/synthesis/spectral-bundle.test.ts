import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import { c2d, hinfNorm, lft, parseModel, ss, tune } from "../../src/index.ts";
import { HinfMeasure } from "../../src/lft/criteria/hinf.ts";
import { Loop } from "../../src/lft/loop.ts";
import { scale } from "../../src/linalg/algebra.ts";
import { Matrix } from "../../src/linalg/matrix.ts";
import { largestEigenvalue } from "../../src/sdp/spectral/function.ts";
import { proves } from "../../src/synthesis/bmi/certificate.ts";
import { normPoint } from "../../src/synthesis/bmi/spectral-bundle-norm.ts";
import { expectDerivatives } from "../support/blocks.ts";
import { expectRelative, forRandom, gaussian, integer } from "../support/matrices.ts";
import { expectVerified, inOtherUnits, randomSystem } from "../support/systems.ts";

const options = { nu: 1, ny: 1, method: "spectral-bundle" };
const masses = parseModel(readFileSync("models/two-mass-spring.json")).model;
/** dx/dt = a x + w + b u, z = [x, u] and y = x + d u. For a = −1 and b = 1, its least norm is 1 / √2. */
const scalar = (a, b = 1, d = 0) =>
  ss(
    a,
    [[1, b]],
    [[1], [0], [1]],
    [
      [0, 0],
      [0, 1],
      [0, d],
    ],
  );

function expectCertified(design) {
  expectVerified(design);
  expect(proves(design.loop, "hinf", design.certificate)).toBe(true);
  expect(design.certificate.bound).toBeGreaterThanOrEqual(design.value);
}

test("the blocks attain the squared norm, and their derivatives match differences", () =>
  forRandom((random) => {
    const [nw, nz, nu, ny] = [0, 0, 0, 0].map(() => integer(random, 1, 3));
    const frame = randomSystem(random, { order: 3, inputs: nw + nu, outputs: nz + ny });
    const gain = scale(gaussian(random, nu, ny), 1e-3).data;
    const pointAt = (x) => normPoint(x, new HinfMeasure(new Loop(frame, new Matrix(nu, ny, x))), 2);
    const point = pointAt(gain);
    expectRelative(largestEigenvalue(point.keys.map((key) => point.block(key).value)), point.value, 1e-10);
    for (const frequency of [0, 0.7, Infinity]) expectDerivatives((x) => pointAt(x).block(frequency), gain, random);
  }, 15));

test.each([0, 0.4])("reaches a closed-form optimum with D22 = %s, and certifies it", async (d) => {
  const design = await tune(scalar(-1, 1, d), { ...options, starts: 2 });
  expect(design.status).toBe("converged");
  expectRelative(design.value, Math.SQRT1_2, 1e-7);
  expectRelative(design.certificate.bound, design.value, 1e-5);
  expectCertified(design);
});

test("certifies a design whose optimum lies at infinite gain", async () => {
  const design = await tune(scalar(1), { ...options, starts: 1 });
  expectRelative(design.value, 1, 1e-3);
  expectCertified(design);
});

test("matches the default method on a plant with several controls, in any units", async () => {
  const plant = randomSystem(new Random(4), { order: 4, inputs: 5, outputs: 5 });
  const sizes = { nu: 2, ny: 2 };
  const { value, controller } = await tune(plant, sizes);
  const initial = scale(controller.D, 0.9);
  for (const system of [plant, inOtherUnits(plant, new Random(1), 3)]) {
    const design = await tune(system, { ...options, ...sizes, initial });
    expect([design.status, design.starts]).toEqual(["converged", 1]);
    expectRelative(design.value, value, 1e-4);
    expectCertified(design);
  }
});

test("stabilises with a dynamic controller, and reports norms that never rise", async () => {
  const values = [];
  const onProgress = ({ stable, value }) => stable && values.push(value);
  const design = await tune(masses, { ...options, order: 2, starts: 1, onProgress });
  expect(design.controller.order).toBe(2);
  expectCertified(design);
  expect(values).toEqual(values.toSorted((a, b) => b - a));
});

test("a job that is stopped returns no worse than its start", async () => {
  const plant = scalar(1);
  const design = await tune(plant, { ...options, initial: -2, signal: AbortSignal.abort() });
  expect(design.status).toBe("stopped");
  expect(design.value).toBeLessThanOrEqual(hinfNorm(lft(plant, -2)).value * (1 + 1e-12));
  expectCertified(design);
});

test("a norm of zero is reached, and a fixed slow mode is no obstacle", async () => {
  const cancelling = ss(
    -1,
    [[1, 1]],
    [[1], [0]],
    [
      [0, 0],
      [1, 0],
    ],
  );
  expect((await tune(cancelling, { ...options, starts: 1 })).value).toBeLessThan(1e-8);
  const { B, C, D } = scalar(-1);
  const slow = ss(
    [
      [-1, 0],
      [0, -1e-9],
    ],
    [B.getRow(0), [0, 0]],
    C.to2DArray().map((row) => [...row, 0]),
    D,
  );
  expectRelative((await tune(slow, options)).value, Math.SQRT1_2, 1e-6);
});

test("a peak that no gain can move ends the descent", async () => {
  const plant = ss(
    -1,
    [[0, 1]],
    [[0], [1]],
    [
      [2, 0],
      [1, 0],
    ],
  );
  expect(await tune(plant, { ...options, starts: 1 })).toMatchObject({ status: "converged", value: 2 });
});

test("names what it cannot do", async () => {
  const hopeless = await tune(scalar(1, 0), options);
  expect(hopeless).toMatchObject({ status: "not-stabilized", value: Infinity, certificate: null });
  expect(hopeless.warnings[0].code).toBe("fixed-mode");
  await expect(tune(scalar(1), { ...options, objective: "h2" })).rejects.toThrow(/minimises the H∞ norm/);
  await expect(tune(c2d(scalar(1), 0.1), options)).rejects.toThrow(/continuous time/);
});
