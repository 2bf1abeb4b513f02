import { expect, test, vi } from "vitest";
import {
  analyzeRobustness,
  connect,
  feedback,
  formatResult,
  model,
  series,
  tunablePid,
  tune,
  uncertainReal,
} from "../../dist/index.js";
import { threads } from "../../dist/node.js";

/** Two threads that are ready at once and are always waited for, so that a short job uses them. */
async function eager() {
  const used = {};
  const crew = Object.assign(threads(2).hire(), { hired: -Infinity });
  await vi.waitUntil(() => crew.isReady(), { timeout: 60_000 });
  const open = crew.open.bind(crew);
  crew.open = (work, ...rest) => {
    const stream = open(work, ...rest);
    const read = () => {
      const item = stream.read();
      used[work] ||= item !== undefined;
      return item;
    };
    return { ...stream, poll: read, read };
  };
  return { used, options: { workers: { count: 2, hire: () => crew } } };
}

const parameter = (name, nominal) => uncertainReal(name, { nominal, percent: 40 });

test("a design is the same on threads, with its whole history", async () => {
  const G = model`${parameter("k", 1)} / (s^2 + ${parameter("c", 0.4)} s + 1)`;
  const loop = connect`e = r - y; u = ${tunablePid("C")} * e; y = ${G} * u`;
  const goals = {
    tracking: { norm: "hinf", from: "r", to: "e", weight: model`(0.5 s + 0.3) / (s + 0.003)` },
    effort: { norm: "hinf", from: "r", to: "u", below: 20 },
  };
  const { used, options } = await eager();
  const [alone, helped] = [await tune(loop, { goals, starts: 3 }), await tune(loop, { goals, starts: 3, ...options })];
  expect(await formatResult(helped)).toBe(await formatResult(alone));
  expect(used).toMatchObject({ descent: true, analysis: true });
});

test("and so is an analysis that splits its parameters", async () => {
  const [a, b, c] = [parameter("a", 1), parameter("b", 4), parameter("c", 0.3)];
  const loop = feedback(
    series(model`${a} / (s^2 + ${c} s + ${b}) / (s^2 + ${c} s + ${a} * 9)`, model`(s + 1) / (s + 10) * 6`),
  );
  const { used, options } = await eager();
  const alone = await analyzeRobustness(loop, { tolerance: 1e-4 });
  const helped = await analyzeRobustness(loop, { tolerance: 1e-4, ...options });
  expect(await formatResult(helped)).toBe(await formatResult(alone));
  expect(used.cover).toBe(true);
});

test("the option takes only threads", async () => {
  expect(() => threads(0)).toThrow(/from 1 to/);
  await expect(tune(model`[1 1; 1 1] / (s + 1)`, { nu: 1, ny: 1, workers: 2 })).rejects.toThrow(/threads\(count\)/);
});
