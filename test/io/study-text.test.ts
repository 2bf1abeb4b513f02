import { expect, test } from "vitest";
import { parse } from "yaml";
import { parseStudy } from "../../src/index.ts";
import { damage, orTypedError, sample, savedForms } from "../support/files.ts";
import { expectError, forRandom } from "../support/matrices.ts";

const study = `mudelta: 1
uncertain:
  k: { nominal: -1, range: [-2, -0.5] }   # Mühle
tunable:
  C: { structure: pi }
define:
  G: { num: [1], den: [1, 2] }
loop:
  y: k * G * u
  u: C * (r - y)
goals:
  gain: { norm: hinf, from: r, to: y, below: 2.5 }
  speed: { poles: { minDecay: 0.1 } }
`;
const summary = (content) => {
  const { loops, goals } = parseStudy(content);
  return JSON.stringify([loops.loop.core, loops.loop.blocks, goals]);
};
const withDefinitions = (lines) => `mudelta: 1\ndefine:\n${lines.map((line) => `  ${line}\n`).join("")}loop:\n  y: u\n`;

test("a study is the same however it was saved or typed", () => {
  const typed = [
    study.replaceAll("-", "−"),
    study.replaceAll("-", "–"),
    study.replace(/-?[\d.]+/g, '"$&"'),
    study.replaceAll(": ", ":\u00a0"),
    study.replace(/mudelta|uncertain|nominal|structure|pi|hinf|loop|num|below/g, (word) => word.toUpperCase()),
    study.replace("  G: {", "  G: H\n  H: 1 * J\n  J: {"),
    `// JSON\n${JSON.stringify(parse(study), null, "\t")}`,
    `%YAML 1.1\n---\n${study}`,
    study.replace("  G: {", "  H: 1E-3 * 1e3\n  E: H * J\n  G: E\n  J: {"),
    study.replace("goals", "Goals").replace("minDecay", "min_decay"),
  ];
  for (const form of [...savedForms(typed[0]), ...typed]) expect(summary(form)).toBe(summary(study));
});

test("a study names model files of any format", () => {
  const readFile = (name) => (name === "G.m" ? "num = 1; den = [1 2];" : sample(name));
  const text = withDefinitions([
    "G: { file: G.m }",
    "H: { file: octave-objects.mat, variable: sys }",
    "J: { file: numpy.npz }",
  ]);
  expect(parseStudy(text.replace("y: u", "y: (H + J) * G * u"), { readFile }).loops.loop.outputCount).toBe(2);
  expectError(
    () => parseStudy(text.replace(", variable: sys", ""), { readFile }),
    "invalid-file",
    /Line 4, define.H.*several models/,
  );
});

test("the options of a block may be infinite in JSON, and its start a system", () => {
  const tunable = {
    C: { structure: "pi", kp: { range: ["-Infinity", "Infinity"] }, ki: { range: [0, "inf"] } },
    F: { structure: "state-space", initial: { num: [3], den: [1, 2] } },
  };
  const { blocks } = parseStudy(JSON.stringify({ mudelta: 1, tunable, loop: { y: "C * u + F * v" } })).loops.loop;
  expect(blocks[0].parameters.flatMap(({ lower, upper }) => [lower, upper])).toEqual([
    -Infinity,
    Infinity,
    0,
    Infinity,
  ]);
  expect(blocks[1].parameters[0].initial).toBe(-2);
});

const doubling = (count, line) => Array.from({ length: count }, (_, k) => line(`x${k + 1}`, `x${k}`));

test.each([
  [`${study}Loop: {}`, "invalid-file", /Line 14.*"loop" appears twice/],
  [study.replace("2.5", "'2,5'"), "invalid-option", /Line 12.*"2,5"/],
  [
    withDefinitions(["x0: &x0 [1, 1]", ...doubling(40, (a, b) => `${a}: &${a} [*${b}, *${b}]`)]),
    "too-large",
    /YAML anchor/,
  ],
  [study.replace("pi }", "state-space, order: 100000 }"), "too-large", /Line 5.*tunable block/],
  [withDefinitions(["a: b", "b: a"]), "unknown-name", /"a" is not defined.*depend on itself/],
  [withDefinitions(["a: &a { num: [1] }", "b: { <<: *a }"]), "invalid-file", /Line 4.*merge key/],
  [withDefinitions(["a: inv(2)"]), "unknown-name", /\^-1\.$/],
  [withDefinitions(["a: 2^-3^2"]), "invalid-argument", /ambiguous/],
  ...["1+", "-", "1*"].map((link) => [withDefinitions([`a: ${link.repeat(2400)}1`]), "too-large", /too long/]),
  ["mudelta: 2\nnovelty: 1", "unsupported", /version is 2/],
  [withDefinitions(["x: &x [*x]"]), "too-large", /nesting/],
  [withDefinitions([`x: ${"[".repeat(1e5)}`]), "too-large", /nesting/],
  [withDefinitions([`x:\n    ${"- ".repeat(1e4)}1`]), "too-large", /nesting/],
  [withDefinitions(["x: ((1 / (s + 1))^100)^100"]), "too-large", /degree of a power/],
  [withDefinitions(["x: 1 / s^1000000"]), "unsupported", /-100 to 100/],
  [`${study}#${" ".repeat(17e6)}`, "too-large", /bytes in a study/],
])("a study is refused with its cause (%#)", (text, code, message) =>
  expectError(() => parseStudy(text), code, message),
);

test("an anchor may be used many times", () => {
  const uses = Array.from({ length: 300 }, (_, k) => `x${k}: *one`);
  expect(parseStudy(withDefinitions(["one: &one 1", ...uses])).loops.loop.order).toBe(0);
});

test("a damaged study gives a study or a typed error", () =>
  forRandom((random) => orTypedError(() => parseStudy(damage(random, study))), 200));
