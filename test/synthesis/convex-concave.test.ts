import * as ml from "ml-matrix";
import { expect, test } from "vitest";
import { mixedExample, sparseExample } from "../../models/static-feedback.ts";
import { Random } from "../../src/common/random.ts";
import { c2d, h2Norm, hinfNorm, lqr, ss, tune } from "../../src/index.ts";
import { identity, scale } from "../../src/linalg/algebra.ts";
import { staticFeedback } from "../../src/lmi.ts";
import { scaleSignals } from "../../src/lti/scaling.ts";
import { certify, proves } from "../../src/synthesis/bmi/certificate.ts";
import { isBeatenNearby } from "../../src/synthesis/bmi/convex-concave/challenge.ts";
import { criteria } from "../../src/synthesis/bmi/convex-concave/criteria.ts";
import { blocksOf } from "../../src/synthesis/full-order/plant.ts";
import { measureLoop } from "../../src/synthesis/result.ts";
import { expectClose, expectRelative, forRandom } from "../support/matrices.ts";
import { expectVerified, inOtherUnits, plainPoles, randomSystem, sweptPeak } from "../support/systems.ts";

const method = "convex-concave";
const plain = (matrix) => new ml.Matrix(matrix.to2DArray());
const isPositive = (matrix) =>
  new ml.CholeskyDecomposition(matrix.clone().add(matrix.transpose())).isPositiveDefinite();

/** Checks a certificate with another library, in the Schur complement of its documented form. */
function expectProved({ loop, value, certificate }, objective, gap = 1e-3) {
  const [A, B, C, D, P] = [loop.A, loop.B, loop.C, loop.D, certificate.P].map(plain);
  const { bound } = certificate;
  expect(bound).toBeGreaterThan(value);
  expectRelative(bound, value, gap);
  const slack = P.mmul(A).mul(-2);
  if (objective === "abscissa") slack.add(P.clone().mul(2 * bound));
  else
    slack.sub(
      C.transpose()
        .mmul(C)
        .div(objective === "h2" ? 1 : bound),
    );
  if (objective === "h2") expect(B.transpose().mmul(P).mmul(B).trace()).toBeLessThanOrEqual(bound ** 2);
  if (objective === "hinf") {
    const weight = ml.Matrix.eye(D.columns, D.columns, bound).sub(D.transpose().mmul(D).div(bound));
    const cross = P.mmul(B).add(C.transpose().mmul(D).div(bound));
    expect(isPositive(weight)).toBe(true);
    slack.sub(cross.mmul(ml.solve(weight, cross.transpose())));
  }
  expect([isPositive(P), isPositive(slack)]).toEqual([true, true]);
}

function expectDescent({ history }) {
  expect(history.length).toBeGreaterThan(1);
  expect(history.filter(({ bound, value }, k) => value > bound || bound > history[k - 1]?.bound)).toEqual([]);
}

const rejects = (promise, code, message) =>
  expect(promise).rejects.toMatchObject({ code, message: expect.stringMatching(message) });

/** A mass on a spring that pushes it away. The outputs are its position, the force, and then what is measured. */
const pendulum = (measured, noise = 0, direct = 0) =>
  ss(
    [
      [0, 1],
      [1, -0.5],
    ],
    [
      [0, 0, 0],
      [1, 0, 1],
    ],
    [[1, 0], [0, 0], ...measured],
    [[0, 0, 0], [0, 0, 1], ...measured.map(() => [0, noise, direct])],
  );
const STATES = [
  [1, 0],
  [0, 1],
];

test.each(["hinf", "h2", "abscissa"])(
  "a certificate for %s is tight, holds in any units, and fails below the value",
  (objective) =>
    forRandom((random) => {
      const loop = randomSystem(random, { damping: 1, direct: objective === "hinf" });
      const { value } = measureLoop(loop, objective);
      const certificate = certify(loop, objective, value);
      expectProved({ loop, value, certificate }, objective, 0.011);
      expect(proves(loop, objective, { ...certificate, bound: value - 1e-6 * Math.abs(value) })).toBe(false);
      expectRelative(certify(inOtherUnits(loop, random), objective, value).bound, value, 0.011);
    }, 15),
);

test("H2 design with D12 and every state measured gives the linear-quadratic regulator", async () => {
  const result = await tune(pendulum(STATES), { nu: 1, ny: 2, objective: "h2", method });
  const { gain } = lqr(
    ss(
      [
        [0, 1],
        [1, -0.5],
      ],
      [[0], [1]],
      STATES,
      0,
    ),
    [
      [1, 0],
      [0, 0],
    ],
    1,
  );
  expect(result.status).toBe("converged");
  expectClose(scale(result.controller.D, Math.sign(gain.get(0, 0)) * -1), gain, 0.02);
  expectProved(result, "h2");
});

test.each([
  ["hinf", 0.3],
  ["h2", 0],
])("a dynamic %s design with D21, and D22 = %d, nears the full-order optimum", async (objective, direct) => {
  const plant = pendulum([[1, 0]], 0.5, direct);
  const full = await tune(plant, { nu: 1, ny: 1, objective, order: "full" });
  const result = await tune(plant, { nu: 1, ny: 1, objective, order: 2, method });
  expectRelative(result.value, full.value, 0.02);
  expectProved(result, objective);
  if (objective === "hinf") expectVerified(result);
  else expect(result.warnings.map(({ code }) => code)).toContain("zero-feedthrough");
  const again = await tune(plant, { nu: 1, ny: 1, objective, initial: result.controller, method });
  expect(again.starts).toBe(1);
  expect(again.value).toBeLessThanOrEqual(result.value * (1 + 1e-6));
});

test("the least abscissa of a spring is at critical damping, in any units", async () => {
  const plant = pendulum([[1, 0]]);
  const other = inOtherUnits(scaleSignals(plant, [1, 1, 1e5], [1, 1, 1e-7]), new Random(1));
  const fast = ss(scale(other.A, 1e4), scale(other.B, 1e4), other.C, other.D);
  const results = await Promise.all(
    [plant, fast].map((system) => tune(system, { nu: 1, ny: 1, objective: "abscissa", method })),
  );
  expectProved(results[0], "abscissa");
  expectRelative(results[0].value, -0.25, 1e-4);
  expectRelative(results[1].value, -2500, 1e-4);
});

test("a loop without feedthrough to spare keeps a zero gain for the H2 norm", async () => {
  const plant = ss(
    [[-1]],
    [[1, 0, 1]],
    [[1], [0], [1]],
    [
      [0, 0, 0],
      [0, 0, 1],
      [0, 1, 0],
    ],
  );
  expect(await tune(plant, { nu: 1, ny: 1, objective: "h2", method })).toMatchObject({
    status: "converged",
    value: expect.closeTo(Math.SQRT1_2, 12),
    warnings: [{ code: "zero-feedthrough" }],
  });
});

test("the mixed example of the paper gives its gain and its norms", async () => {
  const { A, B, C, D } = mixedExample;
  const result = await staticFeedback(ss(A, B, C, D), {
    nu: 1,
    ny: 3,
    objective: "h2",
    outputs: [1],
    gamma: 2,
    limitedOutputs: [0],
    starts: 1,
  });
  const channel = (i) => ss(result.loop.A, result.loop.B, [result.loop.C.getRow(i)], 0);
  expect(result.value).toBeCloseTo(0.7489, 4);
  expect(result.gain.getRow(0)).toEqual([1.9485, 0.399, -0.2119].map((entry) => expect.closeTo(entry, 1)));
  expectRelative(h2Norm(channel(1)), result.value, 1e-12);
  expect(sweptPeak(channel(0))).toBeLessThan(2);
  expect(result.limited.certificate.bound).toBeLessThan(2);
  expectProved({ ...result, loop: channel(1) }, "h2");
  expectProved({ ...result.limited, loop: channel(0) }, "hinf");
  expectDescent(result);
});

test("the sparse example of the paper needs three gains for its decay rate", async () => {
  const { A, B, C } = sparseExample;
  const result = await staticFeedback(ss(A, B, C, 0), {
    nu: 5,
    ny: 4,
    objective: "abscissa",
    sparsity: 1 / 3,
    maxNonzeros: 3,
    starts: 1,
  });
  expect(result.gain.data.filter(Boolean).length).toBeLessThanOrEqual(3);
  expect(Math.max(...plainPoles(result.loop).map(({ re }) => re))).toBeLessThan(-1.17);
});

test("a price on the gain is in the user's units, and a pattern is kept", async () => {
  // The norm of 1 / (s + 1 − f), plus |f| / 9, is least at f = −2.
  const plant = ss([[-1]], [[1, 1]], [[1], [1], [1]], 0);
  const result = await staticFeedback(plant, { nu: 1, ny: 2, sparsity: 1 / 9, pattern: [[0, 1]] });
  expect(result.gain.getRow(0)).toEqual([0, expect.closeTo(-2, 1)]);
  expect(result.history.at(-1).value).toBeCloseTo(5 / 9, 4);
});

test("the pseudo-spectral abscissa is where the resolvent reaches 1 / ε, and no gain nearby does better", async () => {
  const [plant, epsilon] = [pendulum([[1, 0]]), 0.05];
  const result = await staticFeedback(plant, { nu: 1, ny: 1, objective: "pseudo-abscissa", epsilon, starts: 1 });
  const resolvent = (f, rate) =>
    ss(
      [
        [-rate, 1],
        [1 + f, -0.5 - rate],
      ],
      STATES,
      STATES,
      0,
    );
  const f = result.gain.get(0, 0);
  expectRelative(sweptPeak(resolvent(f, result.value)), 1 / epsilon, 1e-5);
  for (const other of [f - 0.3, f + 0.3])
    expect(hinfNorm(resolvent(other, result.value)).value).toBeGreaterThan(1 / epsilon);
  const { bound, P } = result.certificate;
  expect(proves(resolvent(f, bound), "hinf", { bound: 1 / epsilon, P })).toBe(true);
  expectRelative(bound, result.value, 1e-3);
  expectDescent(result);
});

test("a failed phase 1 has a status and the nearest gain, and a stopped run its best one", async () => {
  const hidden = ss(
    [
      [1, 0],
      [0, -1],
    ],
    [
      [1, 0],
      [1, 1],
    ],
    [
      [1, 1],
      [1, 1],
    ],
    0,
  );
  expect(await tune(hidden, { nu: 1, ny: 1, method })).toMatchObject({
    status: "not-stabilized",
    value: Infinity,
    certificate: null,
    warnings: [{ code: "fixed-mode" }],
  });
  const plant = pendulum([[1, 0]]);
  const tight = await staticFeedback(plant, { nu: 1, ny: 1, objective: "h2", gamma: 1 });
  expect(tight).toMatchObject({ status: "infeasible", history: [] });
  expectRelative(tight.limited.value, (await tune(plant, { nu: 1, ny: 1 })).value, 1e-3);
  const stopped = await staticFeedback(plant, { nu: 1, ny: 1, initial: -3, signal: AbortSignal.abort() });
  expect(stopped).toMatchObject({ status: "stopped", starts: 1 });
  expectProved(stopped, "hinf");
});

test("plants and options outside the formulations are refused by name", async () => {
  const plant = pendulum([[1, 0]]);
  const signals = { nu: 1, ny: 1 };
  const direct = ss(
    [[-1]],
    [[1, 1]],
    [[1], [1]],
    [
      [1, 0],
      [0, 1],
    ],
  );
  const large = randomSystem(new Random(0), { order: 61, inputs: 2, outputs: 2 });
  await rejects(tune(large, { ...signals, method }), "too-large", /61 states/);
  await rejects(tune(c2d(plant, 0.1), { ...signals, method }), "unsupported", /continuous time/);
  await rejects(tune(direct, { ...signals, objective: "h2", method }), "unsupported", /D11/);
  await rejects(tune(direct, { ...signals, initial: 1, method }), "ill-posed", /D22/);
  await rejects(tune(plant, { ...signals, maxGain: 1, method }), "invalid-option", /maxGain/);
  await rejects(staticFeedback(direct, { ...signals, sparsity: 1 }), "invalid-option", /D22/);
  for (const [options, code, message] of [
    [{ objective: "pseudo-abscissa" }, "invalid-option", /needs the option "epsilon"/],
    [{ epsilon: 1 }, "invalid-option", /"epsilon".*pseudo-abscissa/],
    [{ outputs: [2] }, "invalid-option", /"outputs".*2 outputs/],
    [{ limitedOutputs: [0] }, "invalid-option", /needs "gamma"/],
    [{ maxNonzeros: 1 }, "invalid-option", /needs "sparsity"/],
    [{ pattern: [[1, 1]] }, "size-mismatch", /pattern/],
    [{ pattern: 0, initial: 1 }, "invalid-option", /zero where/],
    [{ nu: 3 }, "size-mismatch", /no input w/],
  ])
    await rejects(staticFeedback(plant, { ...signals, ...options }), code, message);
});

test("a short descent beats a gain that is no optimum, and neither the optimum nor a gain that is held", () => {
  // For x' = w + u and z = [x, u], the squared H2 norm is (1 + k²) / (2 |k|), which is least at k = −1.
  const system = ss(
    0,
    [[1, 1]],
    [[1], [0], [1]],
    [
      [0, 0],
      [0, 1],
      [0, 0],
    ],
  );
  const objective = { criterion: criteria.h2, plant: blocksOf({ system, nu: 1, ny: 1 }) };
  const isBeaten = (k, free = true) => isBeatenNearby({ objective, free: [[free]] }, identity(1, k));
  expect([isBeaten(-3), isBeaten(-1e-3), isBeaten(-1), isBeaten(-3, false)]).toEqual([true, true, false, false]);
});
