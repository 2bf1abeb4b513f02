import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import {
  c2d,
  exportModel,
  forcedResponse,
  frd,
  frequencyResponse,
  model,
  parseModel,
  ss,
  substitute,
  tf,
  tunableGain,
  uncertainDynamics,
  uncertainReal,
} from "../../src/index.ts";
import { scratch } from "../support/command.ts";
import { AWKWARD_NAMES, anySystem, expectSameBits } from "../support/files.ts";
import { expectError, forRandom } from "../support/matrices.ts";

const { file } = scratch();
const READABLE = ["json", "mat", "npz", "m"];
const lag = tf(2, [1, 100]);

test.each(READABLE)("a round trip through %s keeps every bit and every name", (format) =>
  forRandom((random) => {
    const system = anySystem(random);
    const partition = random.uniform() < 0.5 ? { nu: 1, ny: system.outputCount } : {};
    const { model: again, ...rest } = parseModel(exportModel({ model: system, ...partition }, { format }).content);
    expectSameBits(again, system);
    expect(rest).toEqual(partition);
  }),
);

test.each(READABLE)("a round trip through %s keeps the blocks", (format) => {
  const k = uncertainReal("k", { nominal: 1, range: [0.1, 2] });
  const uncertain = model`[${k} / (s + ${k}^2), 1] * ${uncertainDynamics("it's", { rows: 2, columns: 3 })}`;
  const again = parseModel(exportModel(uncertain, { format }).content).model;
  expect(again.blocks.map(({ name, range, rows }) => [name, range, rows])).toEqual(
    uncertain.blocks.map(({ name, range, rows }) => [name, range, rows]),
  );
  expect(exportModel(again, { format: "json" }).content).toBe(exportModel(uncertain, { format: "json" }).content);
});

test("JSON keeps delays and data beside uncertain blocks", () => {
  const data = frd(
    [1, 2],
    [
      [1, 2],
      [3, 4],
    ],
    { unstablePoles: 1 },
  );
  const given = model`${uncertainReal("k", { range: [1, 2] })} * exp(-0.3 s) / (s + 1) + ${data}`;
  const { content } = exportModel(given, { format: "json" });
  const responses = [given, parseModel(content).model].map((each) =>
    frequencyResponse(substitute(each, { k: 2 }), [1, 2]),
  );
  for (const k of [0, 1]) expect(responses[1][k][0][0].sub(responses[0][k][0][0]).abs()).toBeLessThan(1e-14);
  expect(JSON.parse(content).fixed).toContainEqual(expect.objectContaining({ unstablePoles: 1 }));
  expectError(() => exportModel(given, { format: "mat" }), "unsupported", /Write JSON/);
});

test("the TypeScript step function follows the simulation", async () => {
  const names = { inputs: AWKWARD_NAMES.slice(0, 2), outputs: AWKWARD_NAMES.slice(4, 6) };
  const systems = [
    ss(
      [
        [0, 1],
        [-2, -1],
      ],
      [
        [1, 0],
        [2, 3],
      ],
      [
        [1, 2],
        [0, 1],
      ],
      [
        [0, 1],
        [0, 0],
      ],
      names,
    ),
    tf([[[1], [2]]], 1),
  ];
  for (const [k, system] of systems.entries()) {
    const { content } = exportModel(system, { format: "ts", dt: 0.1, method: "zoh" });
    const { createState, step, dt } = await import(pathToFileURL(file(`step${k}.ts`, content)).href);
    const inputs = Array.from({ length: 50 }, (_, t) => [Math.sin(t), Math.cos(t * t)]);
    const { outputs } = forcedResponse(
      c2d(system, dt),
      inputs.map((_, t) => t * dt),
      inputs,
    );
    const state = createState();
    for (const [t, input] of inputs.entries())
      for (const [i, value] of step(state, input).entries()) expect(value).toBeCloseTo(outputs[t][i], 12);
    expect(() => step(state, [1])).toThrow(/2 inputs/);
  }
});

test("a sample time that is too slow gives a warning, with one that is not", () => {
  const warnings = (system, options) =>
    exportModel(system, { format: "c", ...options }).warnings.map(({ message }) => message);
  expect(warnings(lag, { dt: 0.1 })).toEqual([
    expect.stringMatching(/100 rad\/s is beyond the Nyquist.*0.0062 s or less/),
  ]);
  expect(warnings(lag, { dt: 0.01 })).toEqual([expect.stringMatching(/under 10 samples/)]);
  expect(warnings(lag, { dt: 0.0062 })).toEqual([]);
  // The sampled loop has its pole at 1 − 10 dt.
  const [gain, plant] = [tf(-10, 1), tf(1, [1, 0])];
  expect(warnings(gain, { dt: 0.19, plant })).toEqual([]);
  expect(warnings(gain, { dt: 0.21, plant })).toEqual([expect.stringMatching(/unstable/)]);
  expectError(() => warnings(tf(10, 1), { dt: 0.01, plant }), "unstable", /even without sampling.*minus sign/);
});

test("data is discretised like code, by Tustin's method unless told otherwise", () =>
  expectSameBits(
    parseModel(exportModel(lag, { format: "mat", dt: 0.001 }).content).model,
    c2d(lag, 0.001, { method: "tustin" }),
  ));

test.each([
  [lag, { format: "c" }, "invalid-option", /needs a sample time/],
  [{ controller: lag }, { format: "mat" }, "invalid-argument", /give its controller/],
  [uncertainReal("k", { range: [1, 2] }), { format: "csv" }, "unsupported", /"k" has no .csv form/],
  [lag, { format: "xlsx" }, "invalid-option", /"format"/],
  [lag, { format: "c", dt: 1, name: "a(); b" }, "invalid-option", /"name"/],
  [lag, { format: "m", method: "zoh" }, "invalid-option", /"method"/],
  [c2d(lag, 0.1), { format: "c", dt: 0.2 }, "sample-time-mismatch", /already discrete/],
  [tunableGain("K"), { format: "mat" }, "unsupported", /tunable block "K"/],
  [[[1]], { format: "mat" }, "invalid-argument", /needs a system/],
])("a bad export names its cause (%#)", (system, options, code, message) =>
  expectError(() => exportModel(system, options), code, message),
);
