import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import {
  append,
  c2d,
  feedback,
  h2Norm,
  hinfNorm,
  lft,
  linfNorm,
  lqr,
  makeWeight,
  mixedSensitivityPlant,
  parseModel,
  series,
  ss,
  tf,
  tunableGain,
  tunableLeadLag,
  tunablePi,
  tunablePid,
  tunableReal,
  tunableTransferFunction,
  tune,
} from "../../src/index.ts";
import { scale } from "../../src/linalg/algebra.ts";
import { tuningMethods } from "../../src/synthesis/structured/descent.ts";
import { expectClose, expectError, expectRelative } from "../support/matrices.ts";
import { expectVerified, inOtherUnits, randomSystem } from "../support/systems.ts";

const single = { nu: 1, ny: 1 };
const masses = parseModel(readFileSync("models/two-mass-spring.json")).model;
/** dx/dt = x + w + u, z = [x, u] and y = x + d u. Its norm √(1 + k²) / (k − 1) falls towards 1 as the gain k grows. */
const scalar = (d = 0) =>
  ss(
    1,
    [[1, 1]],
    [[1], [0], [1]],
    [
      [0, 0],
      [0, 1],
      [0, d],
    ],
  );
const servo = mixedSensitivityPlant(tf(1, [1, 1.4, 1]), {
  W1: makeWeight({ low: 100, high: 0.5, crossover: 0.5 }),
  W2: 0.1,
});

test.each(tuningMethods)("%s reaches a closed-form optimum", async (method) => {
  const design = await tune(
    ss(
      -2,
      [[1, 1]],
      [[1], [0], [1]],
      [
        [0, 0],
        [0, 1],
        [0, 0],
      ],
    ),
    { ...single, method },
  );
  expect(design).toMatchObject({ status: "converged", warnings: [] });
  expectRelative(design.value, 1 / Math.sqrt(5), 1e-7);
  expectRelative(design.controller.D.get(0, 0), -0.5, 1e-3);
});

test("the H2 optimum of a state feedback is the LQR gain, in both time domains", async () => {
  for (const dt of [undefined, 0.1]) {
    const { A, B } = randomSystem(new Random(4), { order: 3, inputs: 1, unstable: 0.5, dt });
    const eye = [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ];
    const plant = ss(
      A,
      eye.map((row, i) => [...row, B.get(i, 0)]),
      [...eye, [0, 0, 0], ...eye],
      Array.from({ length: 7 }, (_, i) => [0, 0, 0, Number(i === 3)]),
      { dt },
    );
    const design = await tune(plant, { nu: 1, ny: 3, objective: "h2" });
    expectClose(
      design.controller.D,
      scale(lqr(plant.dt ? ss(A, B, eye, 0, { dt }) : ss(A, B, eye), eye, 1).gain, -1),
      1e-3,
    );
    expect(design.value).toBe(h2Norm(design.loop));
  }
});

test("feedthrough that would make the H2 norm infinite is held at zero", async () => {
  const design = await tune(masses, { ...single, order: 4, objective: "h2", starts: 4 });
  expect(design.controller.D.get(0, 0)).toBe(0);
  expect(design.warnings.map(({ code }) => code)).toContain("zero-feedthrough");
  expectRelative(design.value, design.fullOrderValue, 1e-3);
});

test("the abscissa reaches its optimum at a double pole", async () => {
  const design = await tune(tf(1, [1, 2, -3]), { ...single, objective: "abscissa" });
  expectRelative(design.value, -1, 1e-5);
});

test("a third-order controller for the two-mass benchmark reaches the full-order optimum", async () => {
  const design = await tune(masses, { ...single, order: 3 });
  expectVerified(design);
  expectRelative(design.value, hinfNorm(lft(masses, design.controller)).value, 1e-12);
  expectRelative(design.value, design.lowerBound, 2e-3);
});

test("an optimum at infinite gain is flagged, and a gain bound holds, with D22 too", async () => {
  const free = await tune(scalar(), single);
  expect(free.value).toBeLessThan(1.001);
  expect(free.warnings.map(({ code }) => code)).toContain("high-gain");
  const bounded = await tune(scalar(), { ...single, maxGain: 3 });
  expect(Math.abs(bounded.controller.D.get(0, 0))).toBeLessThanOrEqual(3);
  expectRelative(bounded.value, Math.sqrt(10) / 2, 1e-4);
  expectRelative((await tune(scalar(-0.2), { ...single, maxGain: 1.875 })).value, Math.sqrt(10) / 2, 1e-4);
  const dynamic = await tune(masses, { ...single, order: 2, maxGain: 5, starts: 4 });
  expect(linfNorm(dynamic.controller).value).toBeLessThanOrEqual(5);
  expect(dynamic.status).not.toBe("infeasible");
});

test("D22 does not change the optimum of a free controller, even one beyond infinite gain", async () => {
  const plant = (d22, dt) => {
    const system = ss(
      [
        [0, 1],
        [-1, -0.2],
      ],
      [
        [0, 0],
        [1, 1],
      ],
      [
        [1, 0],
        [0, 0],
        [0, 1],
      ],
      [
        [0, 0],
        [0, 1],
        [0, d22],
      ],
    );
    return dt ? c2d(system, dt) : system;
  };
  for (const options of [{}, { objective: "h2" }, { order: 1 }, { objective: "abscissa" }]) {
    for (const dt of [undefined, 0.1]) {
      const { value } = await tune(plant(0, dt), { ...single, ...options });
      for (const d22 of [0.5, -3, 100]) {
        const design = await tune(plant(d22, dt), { ...single, ...options });
        expectRelative(design.value, value, 1e-3);
      }
    }
  }
});

test("a least decay rate holds, or is reported as infeasible", async () => {
  const plant = ss(
    -2,
    [[1, 1]],
    [[1], [0], [1]],
    [
      [0, 0],
      [0, 1],
      [0, 0],
    ],
  );
  const design = await tune(plant, { ...single, minDecay: 5 });
  expect(design.abscissa).toBeLessThanOrEqual(-5);
  expectRelative(design.value, Math.sqrt(10) / 5, 1e-4);
  expect((await tune(plant, { ...single, minDecay: 5, maxGain: 1 })).status).toBe("infeasible");
});

test("richer structures do no worse, and ranges, patterns and ties are kept", async () => {
  const run = (block) => tune(lft(servo, block));
  const [pi, pid, limited] = [
    await run(tunablePi("C")),
    await run(tunablePid("C")),
    await run(tunablePid("C", { kp: { range: [0.1, 0.2] }, tf: { range: [0.05, 0.05] } })),
  ];
  expectVerified(pid);
  expect(pid.value).toBeLessThan(Math.min(pi.value, limited.value));
  expect(pid.value).toBeGreaterThanOrEqual(pid.lowerBound);
  expect(limited.parameters.C).toMatchObject({ kp: expect.closeTo(0.2, 8), tf: 0.05 });
  expect(limited.parameters.C.kp).toBeLessThanOrEqual(0.2);
  expect((await run(tunableTransferFunction("C", { order: 2 }))).value).toBeLessThan(1.001 * pid.value);
  const chained = await run(series(tunablePi("C"), tunableLeadLag("L", { gain: { range: [1, 1] } })));
  expect(Object.keys(chained.blocks)).toEqual(["C", "L"]);
  expect(chained.value).toBeLessThan(pi.value);

  const plant = randomSystem(new Random(2), { order: 4, inputs: 4, outputs: 4 });
  const diagonal = await tune(
    lft(
      plant,
      tunableGain("K", {
        pattern: [
          [1, 0],
          [0, 1],
        ],
        range: [-2, 2],
      }),
    ),
  );
  expect([diagonal.controller.D.get(0, 1), diagonal.controller.D.get(1, 0)]).toEqual([0, 0]);
  const a = tunableReal("a", { range: [-2, 2] });
  expect((await tune(lft(plant, append(a, a)))).value).toBeGreaterThanOrEqual(diagonal.value * (1 - 1e-6));
});

test("a PID in a fast-sampled loop comes out as in continuous time", async () => {
  const continuous = await tune(lft(servo, tunablePid("C")));
  const sampled = await tune(lft(c2d(servo, 1e-3), tunablePid("C")));
  expect(sampled.controller.dt).toBe(1e-3);
  expectRelative(sampled.value, continuous.value, 5e-3);
});

test.each([1, 2, 3])("the units of states, controls, measurements and time do not matter (seed %i)", async (seed) => {
  const random = new Random(seed);
  const plant = randomSystem(random, { order: 5, inputs: 4, outputs: 4, damping: 2 });
  const { A, B, C, D } = inOtherUnits(series(append(1, 1, 70, 0.013), plant, append(1, 1, 0.02, 31)), random, 4);
  const [first, second] = await Promise.all(
    [plant, ss(A.mul(57), B.mul(57), C, D)].map((system) => tune(system, { nu: 2, ny: 2, starts: 4 })),
  );
  expectRelative(second.value, first.value, 1e-6);
  expect(second.evaluations).toBe(first.evaluations);
});

test("a user's controller is the start, and is not made worse", async () => {
  const initial = tf([-20, 0, -3], [1, 5, 9]);
  const start = (await tune(masses, { ...single, order: 2, starts: 2 })).controller;
  const design = await tune(masses, { ...single, initial: start, order: 3 });
  expect(design).toMatchObject({ starts: 1, controller: { order: 3 } });
  expect(design.value).toBeLessThanOrEqual(hinfNorm(lft(masses, start)).value);
  expect((await tune(masses, { ...single, initial })).value).toBeLessThan(Infinity);
});

test("a job that is stopped returns its best so far", async () => {
  const controller = new AbortController();
  const seen = [];
  const onProgress = (progress) => {
    seen.push(progress);
    if (progress.stable) controller.abort();
  };
  const design = await tune(masses, { ...single, order: 3, signal: controller.signal, onProgress });
  expect(design.status).toBe("stopped");
  expect(design.value).toBeLessThanOrEqual(seen.at(-1).value * (1 + 1e-6));
  expect((await tune(scalar(), { ...single, initial: -5, timeLimit: 1e-6 })).status).toBe("time-limit");
});

test("a loop that cannot be stabilised says so, and names a fixed mode", async () => {
  const hidden = ss(
    [
      [2, 0],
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
  );
  expect(await tune(hidden, single)).toMatchObject({
    status: "not-stabilized",
    value: Infinity,
    abscissa: expect.closeTo(2, 9),
    warnings: [{ code: "fixed-mode", message: expect.stringMatching(/mode at 2 /) }],
  });
  expect(await tune(tf(1, [1, -2, 1]), { ...single, objective: "abscissa" })).toMatchObject({
    status: "not-stabilized",
    value: expect.closeTo(1, 5),
    warnings: [],
  });
});

test("bad requests name their cause", async () => {
  await expect(tune(masses, { ...single, seeds: 1 })).rejects.toThrow(/no option "seeds". Did you mean "seed"/);
  await expect(tune(masses, { nu: 1 })).rejects.toThrow(/needs the option "ny"/);
  await expect(tune(masses, { nu: 4, ny: 1 })).rejects.toThrow(/3 inputs/);
  await expect(tune(masses, { ...single, initial: [[1, 2]] })).rejects.toThrow(/initial "K" is 1×2/);
  await expect(tune(feedback(tunablePi("C")), { maxGain: 1 })).rejects.toThrow(/integrator/);
  await expect(tune(feedback(tunableReal("k", { range: [-1, -1] })))).rejects.toThrow(/ill-posed/);
  expectError(() => tunablePid("C", { tf: { initial: -1 } }), "invalid-option", /tf of "C" must be positive/);
  expectError(() => tunableReal("k", { initial: 3, range: [0, 1] }), "invalid-option", /outside its range/);
});

test.each([0, 1, 2])("a rigid-body mode does not upset the scales of the search (seed %i)", async (seed) => {
  const design = await tune(masses, { ...single, order: 2, starts: 2, seed });
  expect(design.abscissa).toBeLessThan(-0.01);
  expect(design.warnings).toEqual([]);
});
