import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { actuator, frozenLoops, largestNorm, missile, varyingGain } from "../../bench/ssdp-simulation.ts";
import { Random } from "../../src/common/random.ts";
import {
  append,
  c2d,
  connect,
  hinfNorm,
  lft,
  select,
  series,
  ss,
  substitute,
  tune,
  uncertainDynamics,
  uncertainReal,
} from "../../src/index.ts";
import { scheduledFeedback } from "../../src/lmi.ts";
import { expectError, expectRelative, gaussian } from "../support/matrices.ts";
import { expectSameResponse, inOtherUnits } from "../support/systems.ts";

const plain = (matrix) => new Matrix(matrix.to2DArray());
const along = (form, signals) => signals.transpose().mmul(form).mmul(signals);
const eigenvalues = (a) =>
  new EigenvalueDecomposition(Matrix.add(a, a.transpose()), { assumeSymmetric: true }).realEigenvalues;
const rejects = (promise, code, message) =>
  expect(promise).rejects.toMatchObject({ code, message: expect.stringMatching(message) });

/** The certificate as its documentation states it, checked with another library. Its blocks are scalars. */
function expectCertified({ certificate, bound, loop }, ranges, random) {
  const { system, blocks } = certificate;
  const [P, multiplier, whole] = [certificate.P, certificate.multiplier, system.matrix].map(plain);
  const [n, k, size] = [system.order, blocks.length, whole.columns];
  const rows = (matrix, start, end) => matrix.subMatrix(start, end - 1, 0, size - 1);
  const all = Matrix.eye(size);
  const [x, next, w, z] = [rows(all, 0, n), rows(whole, 0, n), rows(all, n + k, size), rows(whole, n + k, whole.rows)];
  const loopSignals = new Matrix([...rows(all, n, n + k).to2DArray(), ...rows(whole, n, n + k).to2DArray()]);
  const change = system.dt ? along(P, next).sub(along(P, x)) : x.transpose().mmul(P).mmul(next).mul(2);
  const total = change
    .add(along(multiplier, loopSignals))
    .add(z.transpose().mmul(z).div(bound))
    .sub(w.transpose().mmul(w).mul(bound));
  expect(Math.min(...eigenvalues(P))).toBeGreaterThan(0);
  expect(Math.max(...eigenvalues(total))).toBeLessThan(0);
  for (let trial = 0; trial < 8; trial++) {
    const deltas = Object.fromEntries(
      Object.keys(ranges).map((name) => [name, trial < 4 ? Math.sign(random.normal()) : random.uniform(-1, 1)]),
    );
    const delta = Matrix.diag(blocks.map((name) => deltas[name]));
    const graph = new Matrix([...delta.to2DArray(), ...Matrix.eye(k).to2DArray()]);
    expect(Math.min(...eigenvalues(along(multiplier, graph)))).toBeGreaterThan(-1e-12 * multiplier.norm());
    const values = Object.entries(ranges).map(([name, [low, high]]) => [
      name,
      low + ((1 + deltas[name]) * (high - low)) / 2,
    ]);
    expectSameResponse(lft(delta, system), substitute(loop, Object.fromEntries(values)), 1e-6);
  }
}

const feedforward = (k) =>
  select(
    connect`
      x = (${k} * w + u) / (s + 1)
      effort = u
      y = w`,
    { inputs: ["w", "u"], outputs: ["x", "effort", "y"] },
  );

test("feedforward has its closed forms, with the gain measured and without", async () => {
  // u = −f w costs (k + f)² + f² at rest. Knowing k that is k² / 2; for an unknown k of either sign, f = 0 is best.
  const plant = feedforward(uncertainReal("k", { range: [-1, 1] }));
  const known = await scheduledFeedback(plant, { nu: 1, ny: 1, scheduled: ["k"] });
  expect(known.status).toBe("converged");
  expectRelative(known.lowerBound, Math.SQRT1_2, 1e-4);
  expectRelative(known.bound, 1.01 * Math.SQRT1_2, 1e-3);
  for (const method of ["ssdp", "augmented-lagrangian"]) {
    const blind = await scheduledFeedback(plant, { nu: 1, ny: 1, scheduled: [], method });
    expectRelative(blind.bound, 1.01, 0.01);
    expect(blind.value).toBeGreaterThanOrEqual(1 - 1e-9);
    expect(blind.controller.order).toBe(1);
  }
});

test("the actuator's controller keeps its bound, frozen and with varying parameters", async () => {
  const example = await actuator();
  const { plant, nu, ny, scheduled, ranges } = example;
  const design = await scheduledFeedback(plant, { nu, ny, scheduled });
  expect(design.status).toBe("converged");
  expect(design.history.at(-1).squaredResidual).toBeLessThan(1e-6);
  expect(design.bound).toBeLessThan(1.02 * design.lowerBound);
  expect(design.controller.blocks.map(({ name }) => name)).toEqual(["cosine"]);
  expectCertified(design, ranges, new Random(1));
  expectRelative(largestNorm(frozenLoops(example, design, 9)), design.value, 1e-6);
  expectRelative(hinfNorm(substitute(design.loop, design.values)).value, design.value, 1e-9);
  const gain = varyingGain(example, design, 0.2, 4);
  expect(gain).toBeLessThan(design.bound);
  expect(gain).toBeGreaterThan(0.5 * design.bound);
  expectError(() => design.controllerAt({ cosine: 0.5 }), "invalid-option", /from 0.866 to 1/);
  expectError(() => design.controllerAt({}), "invalid-option", /needs .*"cosine"/);
  expectError(() => design.controllerAt({ cosine: 1, swing: 0 }), "invalid-option", /"swing"/);
});

test("a given level is met by a milder controller, and one below the relaxation is infeasible", async () => {
  const { plant, nu, ny, scheduled, ranges } = await missile();
  const options = { nu, ny, scheduled, scalings: "structured" };
  const design = await scheduledFeedback(plant, { ...options, gamma: 2 });
  expect([design.status, design.bound]).toEqual(["converged", 2]);
  expectCertified(design, ranges, new Random(2));
  const failed = await scheduledFeedback(plant, { ...options, gamma: 1 });
  expect([failed.status, failed.controller, failed.bound]).toEqual(["infeasible", null, Infinity]);
  expectError(() => failed.controllerAt({ mach: 3 }), "no-solution", /infeasible/);
});

/** Three states, with every direct term present. The scheduled parameter is used twice. */
function randomCore(random, channels) {
  const size = channels + 3;
  const weigh = (matrix, factor) => matrix.to2DArray().map((row, i) => row.map((entry, j) => entry * factor(i, j)));
  return ss(
    gaussian(random, 3, 3).sub(Matrix.eye(3)),
    weigh(gaussian(random, 3, size), (_, j) => (j < channels ? 0.15 : 1)),
    gaussian(random, size, 3),
    weigh(gaussian(random, size, size), (_, j) => (j < channels ? 0.05 : 0.5)),
  );
}
const ranges = { a: [1, 3], b: [-1, 1], d: [-1, 1] };
const closed = (core) => {
  const a = uncertainReal("a", { range: ranges.a });
  return lft(append(uncertainReal("b", { range: ranges.b }), a, uncertainDynamics("d"), a), core);
};

test.each([1, 2])(
  "random plant %i is certified, to the same bound in other states and in discrete time",
  async (seed) => {
    const random = new Random(seed);
    const core = randomCore(random, 4);
    const plants = [closed(core), closed(inOtherUnits(core, random, 6)), c2d(closed(core), 0.3, { method: "tustin" })];
    const bounds = [];
    for (const plant of plants) {
      const design = await scheduledFeedback(plant, {
        nu: 1,
        ny: 1,
        scheduled: ["a"],
        scalings: seed % 2 ? "vertex" : "structured",
      });
      expectCertified(design, ranges, random);
      expect(design.controller.dt).toBe(plant.dt);
      expect(design.value).toBeLessThanOrEqual(design.bound);
      bounds.push(design.bound);
    }
    for (const bound of bounds) expectRelative(bound, bounds[0], 0.02);
  },
);

test("blocks that hardly matter leave the H∞ optimum, also with one that is not square", async () => {
  const core = randomCore(new Random(4), 3);
  const faint = append(
    uncertainReal("a", { range: [-1e-4, 1e-4] }),
    uncertainDynamics("d", { rows: 1, columns: 2, radius: 1e-4 }),
  );
  const plant = lft(faint, select(core, { inputs: [0, 1, 3, 4, 5] }));
  const design = await scheduledFeedback(plant, { nu: 1, ny: 1, scheduled: ["a"] });
  const { value } = await tune(substitute(plant, { a: 0, d: [[0, 0]] }), { nu: 1, ny: 1, order: "full" });
  expectRelative(design.lowerBound, value, 2e-3);
  expectRelative(design.bound, 1.01 * value, 3e-3);
});

test("a control whose sign can change, or that is missing, is infeasible", async () => {
  const loop = (k) =>
    select(connect`x = (x + w + ${k} * u) / s; y = x + 0.1 * w`, { inputs: ["w", "u"], outputs: ["x", "y"] });
  const options = { nu: 1, ny: 1, scheduled: ["k"] };
  const lost = await scheduledFeedback(loop(uncertainReal("k", { range: [-1, 2] })), options);
  expect([lost.status, lost.controller]).toEqual(["infeasible", null]);
  const fixed = await scheduledFeedback(ss(1, [[1, 0]], [[uncertainReal("k", { range: [1, 2] })], [1]]), options);
  expect([fixed.status, fixed.warnings[0].code]).toEqual(["not-stabilized", "fixed-mode"]);
});

test("a gain that could be zero gets a verified controller, and no claim of optimality", async () => {
  const plant = select(feedforward(uncertainReal("k", { range: [1, 2] })), { outputs: ["x", "y"] });
  const design = await scheduledFeedback(plant, { nu: 1, ny: 1, scheduled: ["k"] });
  expect([design.status, design.lowerBound]).toEqual(["ill-conditioned", null]);
  expect(design.bound).toBeLessThan(1e-3);
  expect(design.value).toBeLessThanOrEqual(design.bound);
});

test("a design that is cut short says so", async () => {
  const { plant, nu, ny, scheduled } = await actuator();
  const design = await scheduledFeedback(plant, { nu, ny, scheduled, signal: AbortSignal.abort() });
  expect([design.status, design.controller]).toEqual(["stopped", null]);
});

test("bad input is refused by name", async () => {
  const plant = feedforward(uncertainReal("k", { range: [-1, 1] }));
  const options = { nu: 1, ny: 1, scheduled: [] };
  await rejects(scheduledFeedback(plant, { nu: 1, ny: 1 }), "invalid-option", /"scheduled"/);
  await rejects(scheduledFeedback(plant, { ...options, scheduled: ["kk"] }), "unknown-name", /"kk"/);
  await rejects(scheduledFeedback(plant, { ...options, workers: {} }), "invalid-option", /no option "workers"/);
  await rejects(scheduledFeedback(plant, { ...options, nu: 2 }), "size-mismatch", /an input w/);
  await rejects(scheduledFeedback(substitute(plant, { k: 1 }), options), "unsupported", /uncertain blocks/);
  await rejects(
    scheduledFeedback(feedforward(uncertainDynamics("d")), { ...options, scheduled: ["d"] }),
    "unsupported",
    /real parameter/,
  );
  const many = series(...Array.from({ length: 8 }, (_, k) => uncertainReal(`k${k}`, { range: [0.9, 1.1] })));
  await rejects(scheduledFeedback(feedforward(many), { ...options, scalings: "vertex" }), "too-large", /"structured"/);
});
