import { expect, test } from "vitest";
import { randomBlocks, randomUncertain } from "../../bench/uncertain-systems.ts";
import { Random } from "../../src/common/random.ts";
import {
  analyzeRobustness,
  feedback,
  findWorstCase,
  hinfNorm,
  inverse,
  model,
  parallel,
  parseModel,
  poles,
  series,
  substitute,
  tf,
  tunableReal,
  uncertainComplex,
  uncertainDynamics,
  uncertainReal,
} from "../../src/index.ts";
import { toModel, toUncertainSystem } from "../../src/lft/structure.ts";
import { scale } from "../../src/linalg/algebra.ts";
import { ss } from "../../src/lti/construct.ts";
import { scaleSignals } from "../../src/lti/scaling.ts";
import { expectError, expectRelative } from "../support/matrices.ts";
import { expectSound } from "../support/robustness.ts";
import { inOtherUnits } from "../support/systems.ts";

const integrator = tf(1, [1, 0]);
/** 1 / (s² + c s + k). */
const oscillator = (c, k) => feedback(series(feedback(integrator, c), integrator), k);
const randomModel = (seed, dt = undefined) => {
  const random = new Random(2, seed);
  return randomUncertain(random, randomBlocks(random, seed % 2 === 1), 4, 0.9, dt);
};

test("a sharp resonance that sweeps a band has the worst gain of its closed form", async () => {
  const model = oscillator(
    uncertainReal("c", { nominal: 0.02, percent: 50 }),
    uncertainReal("k", { nominal: 1, range: [0.8, 1.3] }),
  );
  const result = await analyzeRobustness(model);
  const { worstCaseGain: gain, stabilityMargin: margin } = result;
  expect(result).toMatchObject({ status: "converged", robustlyStable: true });
  expectRelative(gain.lower, 1 / (0.01 * Math.sqrt(0.8 - 0.01 ** 2 / 4)), 1e-8);
  expectRelative(gain.values.k, 0.8, 1e-9);
  expectRelative(margin.upper, 2, 1e-8);
  expect([gain.upper / gain.lower, margin.upper / margin.lower].every((ratio) => ratio <= 1.01)).toBe(true);
  await expectSound(model, result, new Random(0), 20);
});

test.each([0, 1, 2, 3, 4, 5, 7, 9])("bounds hold and are attained (seed %i)", async (seed) => {
  const model = randomModel(seed, seed > 3 ? 0.2 : undefined);
  const result = await analyzeRobustness(model);
  expect(result.status).toBe("converged");
  await expectSound(model, result, new Random(seed), 20);
});

test.each([0, 1, 3, 6])("the units of states, signals and time do not matter (seed %i)", async (seed) => {
  const model = randomModel(seed);
  const { system, structure } = toUncertainSystem(model, "");
  const sides = (total, own, factor, other) => Array.from({ length: total }, (_, k) => (k < own ? factor : other));
  const { A, B, C, D } = inOtherUnits(
    scaleSignals(
      system,
      sides(system.outputCount, structure.columns, 1e7, 1e-3),
      sides(system.inputCount, structure.rows, 1e-7, 1e-6),
    ),
    new Random(seed),
  );
  const [plain, scaled] = await Promise.all(
    [model, toModel({ system: ss(scale(A, 1e5), scale(B, 1e5), C, D), structure })].map((each) =>
      analyzeRobustness(each),
    ),
  );
  expect(scaled.status).toBe("converged");
  expectRelative(scaled.stabilityMargin.upper, plain.stabilityMargin.upper, 0.01);
  expectRelative(scaled.worstCaseGain.lower, 1e-9 * plain.worstCaseGain.lower, 0.01);
});

test.each([2, 3])("sensitivities agree with differences (seed %i)", async (seed) => {
  const { system, structure } = toUncertainSystem(randomModel(seed), "");
  const base = await analyzeRobustness(toModel({ system, structure }));
  for (const { block, repeats, left } of structure.groups) {
    const wider = Array.from({ length: system.outputCount }, (_, i) =>
      i >= left && i < left + repeats * block.columns ? 1.002 : 1,
    );
    const moved = await analyzeRobustness(
      toModel({ system: scaleSignals(system, wider, new Array(system.inputCount).fill(1)), structure }),
    );
    const change = (ratio) => Math.log(ratio) / Math.log(1.002);
    expect(change(base.stabilityMargin.upper / moved.stabilityMargin.upper)).toBeCloseTo(
      base.stabilityMargin.sensitivity[block.name],
      1,
    );
    expect(change(moved.worstCaseGain.lower / base.worstCaseGain.lower)).toBeCloseTo(
      base.worstCaseGain.sensitivity[block.name],
      1,
    );
  }
});

test("one dynamic block has the margin of the small-gain theorem, and a stable system attains it", async () => {
  const L = tf(4, [1, 0.8, 4]);
  const model = feedback(series(parallel(uncertainDynamics("Delta", { radius: 0.5 }), 1), L));
  const { stabilityMargin, robustlyStable } = await analyzeRobustness(model);
  expectRelative(stabilityMargin.upper, 2 / hinfNorm(feedback(L)).value, 1e-5);
  expectRelative(hinfNorm(stabilityMargin.values.Delta).value, 0.5 * stabilityMargin.upper, 1e-9);
  expect(robustlyStable).toBe(stabilityMargin.upper > 1);
});

test("a block that cannot destabilise gives an infinite upper bound, and a static model is analysed too", async () => {
  const gain = uncertainComplex("g", { nominal: 2, radius: 0.5 });
  for (const model of [series(gain, tf(1, [1, 1])), gain]) {
    const result = await analyzeRobustness(model, { robustPerformance: true });
    expect(result).toMatchObject({
      status: "converged",
      robustlyStable: true,
      stabilityMargin: { upper: Infinity, delta: null },
    });
    expectRelative(result.worstCaseGain.lower, 2.5, 1e-6);
    expectRelative(result.robustPerformance.lower, 1 + Math.sqrt(1.5), 1e-4);
  }
});

test("a stopped analysis is undecided, and one just inside its margin is decided", async () => {
  const model = (percent) => oscillator(uncertainReal("c", { nominal: 1, percent }), 1);
  expect(await analyzeRobustness(model(50), { signal: AbortSignal.abort() })).toMatchObject({
    status: "stopped",
    robustlyStable: null,
  });
  expect((await analyzeRobustness(model(99.9))).robustlyStable).toBe(true);
  expect(await analyzeRobustness(model(100))).toMatchObject({
    robustlyStable: false,
    worstCaseGain: { lower: Infinity },
  });
});

test("bad models are refused, each with its cause", async () => {
  const k = uncertainReal("k", { nominal: 1, range: [-1, 3] });
  const refuses = (model, code, message) =>
    expect(analyzeRobustness(model)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  await refuses(series(k, tf(1, [1, -2])), "unstable", /nominal model is not stable.*pole at 2/);
  await refuses(series(inverse(k), tf(1, [1, 1])), "ill-posed", /inside the stated range: at k = /);
  await refuses(series(k, tunableReal("t")), "unsupported", /tunable block "t"/);
  await refuses(tf(1, [1, 1]), "unsupported", /uncertain blocks/);
  const file = (blocks) => () =>
    parseModel(
      JSON.stringify({
        D: [
          [0, 1],
          [1, 0],
        ],
        blocks,
      }),
    );
  expectError(file([{ type: "real", size: 3 }]), "size-mismatch", /they take 3 inputs, but it has 2/);
  expectError(
    file([
      { type: "real", name: "a" },
      { type: "real", name: "a" },
    ]),
    "name-clash",
    /"a"/,
  );
});

test.each([
  [0, "hinf"],
  [0, "abscissa"],
  [1, "abscissa"],
])("the trust region does as well as the integral method (seed %i, %s)", async (seed, objective) => {
  const random = new Random(3, seed);
  const model = randomUncertain(
    random,
    [{ type: "real", size: 2 }, { type: seed ? "complex-scalar" : "real" }],
    3,
    0.9,
  );
  const [local, global] = await Promise.all(
    ["trust-region", "integral"].map((method) => findWorstCase(model, { objective, method })),
  );
  expect(local.value).toBeGreaterThanOrEqual(global.value - 1e-6 * Math.abs(global.value));
  expectRelative(local.value, global.value, 1e-2);
  if (seed) return;
  const loop = substitute(model, local.values);
  expectRelative(
    objective === "hinf" ? hinfNorm(loop).value : Math.max(...poles(loop).map(({ re }) => re)),
    local.value,
    1e-8,
  );
});

test("a slow loop with huge gains has the worst case of the same loop in plain units", async () => {
  const gainIn = async (rate, unit) => {
    const a = uncertainReal("a", { nominal: 2 * unit, range: [unit, 5 * unit] });
    const b = uncertainReal("b", { nominal: rate, percent: 20 });
    const loop = model`${a} * ${0.5 / unit} * ${rate ** 3} / ((s + ${b}) (s + ${rate})^2) * (1 + 0.2 * ${uncertainDynamics("D")})`;
    return (await analyzeRobustness(series(unit, feedback(loop)))).worstCaseGain.lower / unit;
  };
  expectRelative(await gainIn(1e-6, 1e9), await gainIn(1, 1), 1e-5);
});
