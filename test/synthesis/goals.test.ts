import { expect, test } from "vitest";
import { mixedExample } from "../../bench/robust-tuning.ts";
import { Random } from "../../src/common/random.ts";
import {
  analyzeRobustness,
  connect,
  h2Norm,
  hinfNorm,
  isStable,
  lft,
  margins,
  mixedSensitivityPlant,
  parallel,
  poles,
  select,
  series,
  substitute,
  tf,
  tunablePi,
  tunableReal,
  tunableStateSpace,
  tune,
  uncertainDynamics,
  uncertainReal,
} from "../../src/index.ts";
import { measurePoles, regionScores } from "../../src/lft/criteria/poles.ts";
import { Loop } from "../../src/lft/loop.ts";
import { add, scale } from "../../src/linalg/algebra.ts";
import { dot } from "../../src/linalg/vector.ts";
import { expectRelative, forRandom, gaussian } from "../support/matrices.ts";
import { randomValues } from "../support/robustness.ts";
import { plainGain, randomSystem } from "../support/systems.ts";

const loopOf = (G, C) => connect`e = r - y; u = ${C} * e; y = ${G} * u`;
const channel = (loop, input, output) => select(loop, { inputs: [input], outputs: [output] });
const tracking = { norm: "hinf", from: "r", to: "e", weight: tf([0.5, 0.3], [1, 0.003]) };

test("the gradients of the pole regions agree with differences", () =>
  forRandom((random) => {
    const frame = randomSystem(random, {
      order: 4,
      inputs: 2,
      outputs: 2,
      damping: 1,
      dt: random.uniform() < 0.5 ? 0.1 : undefined,
    });
    const [gain, direction] = [scale(gaussian(random, 2, 2), 1e-4), gaussian(random, 2, 2)];
    for (const score of regionScores({ minDecay: 1, minDamping: 0.5, maxFrequency: 2 })) {
      const at = (step) => measurePoles(new Loop(frame, add(gain, direction, step)), score);
      const slope = dot(at(0).active().gradient.data, direction.data);
      expect(Math.abs((at(1e-7).value - at(-1e-7).value) / 2e-7 - slope)).toBeLessThan(
        1e-4 * (Math.abs(slope) + at(0).value),
      );
    }
  }, 20));

test("a constraint is met exactly where it binds", async () => {
  // With u = k e around 1 / s, the gain from r to u is k, and from a disturbance at u to y it is 1 / k.
  const goals = {
    rejection: { norm: "hinf", from: "u", to: "y" },
    effort: { norm: "hinf", from: "r", to: "u", below: 4 },
  };
  const design = await tune(loopOf(tf(1, [1, 0]), tunableReal("k")), { goals });
  expect(design).toMatchObject({
    status: "converged",
    robustlyStable: true,
    goals: { effort: { met: true, active: true, limit: 4 } },
  });
  expectRelative(design.value, 0.25, 1e-4);
});

test("every kind of goal reports what the public functions measure", async () => {
  const G = tf(1, [1, 3, 3, 1]);
  const design = await tune(loopOf(G, tunableStateSpace("C", { order: 2 })), {
    goals: {
      low: { norm: "hinf", from: "r", to: "e", band: [0, 0.2] },
      noise: { norm: "h2", from: "r", to: "y", below: 0.8 },
      region: { poles: { minDecay: 0.1, minDamping: 0.4, maxFrequency: 20 } },
      margin: { diskMargin: "u", above: 0.8 },
      calm: { stable: "C" },
    },
  });
  const { goals, loop, controller } = design;
  expect(Object.values(goals).map(({ met }) => met)).not.toContain(false);
  const gain = plainGain(channel(loop, "r", "e"));
  expectRelative(goals.low.value, Math.max(...Array.from({ length: 401 }, (_, k) => gain(k / 2000))), 1e-4);
  expectRelative(goals.noise.value, h2Norm(channel(loop, "r", "y")), 1e-9);
  expectRelative(goals.margin.value, margins(series(controller, G)).diskMargin, 1e-6);
  for (const pole of poles(loop))
    expect([-pole.re >= 0.1, -pole.re / pole.abs() >= 0.4, pole.abs() <= 20]).not.toContain(false);
  expect([isStable(controller), design.value < 0.3]).toEqual([true, true]);
});

test("mixed H2/H∞ reaches the published optimum", async () => {
  const { goals } = await mixedExample();
  expect([goals.h2.value <= 0.749, goals.hinf.value <= 2]).toEqual([true, true]);
});

test("goals that conflict give the closest design", async () => {
  const goals = {
    rejection: { norm: "hinf", from: "u", to: "y", below: 0.25 },
    effort: { norm: "hinf", from: "r", to: "u", below: 1 },
  };
  const design = await tune(loopOf(tf(1, [1, 0]), tunableReal("k")), { goals });
  expect(design).toMatchObject({ status: "infeasible", goals: { rejection: { met: false }, effort: { met: false } } });
  expectRelative(design.value, 2, 1e-3);
});

test("a range of gains and the models at its ends give the same design, whose guarantee holds", async () => {
  const [C, lag] = [tunablePi("C"), tf(1, [1, 2, 1])];
  const robust = await tune(loopOf(series(uncertainReal("k", { range: [0.5, 3] }), lag), C), { goals: { tracking } });
  const ends = await tune(
    { low: loopOf(series(0.5, lag), C), high: loopOf(series(3, lag), C) },
    { goals: { tracking } },
  );
  expectRelative(robust.value, ends.value, 5e-3);
  const { guarantee } = robust.goals.tracking;
  expect([robust.robustlyStable, guarantee / robust.value <= 1.01]).toEqual([true, true]);
  const random = new Random(0);
  for (let k = 0; k < 50; k++) {
    const sampled = substitute(robust.loop, randomValues(robust.loop, random, 1));
    expect(hinfNorm(series(channel(sampled, "r", "e"), tracking.weight)).value).toBeLessThanOrEqual(guarantee);
  }
  expect((await analyzeRobustness(robust.loop, { from: "r", to: "y" })).nominalGain).toBeGreaterThanOrEqual(1 - 1e-9);
});

test("with unmodelled dynamics, a low order comes near D-K iteration", async () => {
  const G = series(parallel(1, series(uncertainDynamics("Delta"), tf([2, 0.4], [1, 4]))), tf(1, [1, -0.2]));
  const plant = mixedSensitivityPlant(G, { W1: tf([0.3, 0.5], [1, 0.05]) });
  const [full, low] = [
    await tune(plant, { nu: 1, ny: 1, order: "full" }),
    await tune(plant, { nu: 1, ny: 1, order: 2 }),
  ];
  for (const design of [full, low]) {
    const { worstCaseGain } = await analyzeRobustness(lft(plant, design.controller));
    expectRelative(design.value, worstCaseGain.lower, 1e-3);
    expect(design.robustlyStable).toBe(true);
  }
  expectRelative(low.value, full.value, 0.1);
}, 60000);

test("a range that no controller can stabilise is said to be so, and a stopped job returns a design", async () => {
  const loop = loopOf(series(uncertainReal("k", { nominal: 1, range: [-1, 3] }), tf(1, [1, -1])), tunableReal("C"));
  expect(await tune(loop, { goals: { tracking } })).toMatchObject({
    status: "not-stabilized",
    robustlyStable: false,
    value: Infinity,
  });
  const easy = loopOf(tf(1, [1, 1]), tunablePi("C"));
  expect((await tune(easy, { goals: { tracking }, signal: AbortSignal.abort() })).blocks.C.order).toBe(1);
});

test("a failure says whether its search was cut short", async () => {
  const loop = loopOf(tf(1, [1, 0, 0]), tunableReal("C"));
  const causes = async (options) => {
    const { status, warnings } = await tune(loop, { goals: { tracking }, ...options });
    expect(status).toBe("not-stabilized");
    return warnings.filter(({ code }) => code === "cut-short").map(({ message }) => message);
  };
  expect(await causes({})).toEqual([]);
  expect(await causes({ signal: AbortSignal.abort() })).toEqual([expect.stringContaining("interrupted")]);
  expect(await causes({ timeLimit: 1e-6 })).toEqual([expect.stringContaining("time limit")]);
});

test.each([
  [{ ...tracking, to: "ee" }, /Goal "g".*no such signal as "ee".*Did you mean "e"|There are e, u, y/],
  [{ ...tracking, weight: tf(1, [1, 0]) }, /Goal "g": The weight is not stable/],
  [{ ...tracking, weight: { num: [1, 0], den: [1] } }, /Goal "g".*improper/],
  [{ ...tracking, models: ["lop"] }, /no model "lop". Did you mean "loop"/],
  [{ pole: { minDecay: 1 } }, /Did you mean "poles"/],
  [{ diskMargin: "r" }, /lies in no loop/],
  [{ stable: "C" }, /has an integrator/],
])("a bad goal is named with its fault (%#)", (g, message) =>
  expect(tune(loopOf(tf(1, [1, 1]), tunablePi("C")), { goals: { g } })).rejects.toThrow(message),
);

test("a limit is proved and not only met, and a goal that ignores a block says so", async () => {
  const k = uncertainReal("k", { nominal: 1, range: [0.5, 2] });
  const G = series(k, tf(1, [1, 2, 1]), parallel(1, series(0.1, uncertainDynamics("Delta"))));
  const { goals, warnings } = await tune(loopOf(G, tunablePi("C")), {
    goals: {
      tracking,
      effort: { norm: "hinf", from: "r", to: "u", below: 2.23 },
      damping: { poles: { minDamping: 0.1 } },
    },
  });
  expect(goals.effort.active).toBe(true);
  expect(goals.effort.guarantee).toBeLessThanOrEqual(2.23);
  expect(warnings).toEqual([{ code: "real-blocks-only", message: expect.stringMatching(/"damping".*"Delta"/) }]);
});
