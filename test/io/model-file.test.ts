import { expect, test } from "vitest";
import { parseModel, tf } from "../../src/index.ts";
import { expectError, forRandom, integer } from "../support/matrices.ts";

const plant = {
  name: "Mühle",
  A: [
    [0, 1],
    [-1, -2],
  ],
  B1: [[0], [1]],
  B: [[1], [0]],
  C1: [[1, 0]],
  C: [[0, 1]],
  D11: [[0]],
  D12: [[3]],
  D21: [[4]],
};
const whole = {
  A: plant.A,
  B: [
    [0, 1],
    [1, 0],
  ],
  C: [
    [1, 0],
    [0, 1],
  ],
  D: [
    [0, 3],
    [4, 0],
  ],
};
const read = (fields) => parseModel(JSON.stringify(fields));
const plain = (file) => ({ ...file, system: file.system.toJSON() });
const expected = { system: whole, nu: 1, ny: 1 };

test("every spelling of a plant gives the same one", () => {
  const { B, C, ...rest } = plant;
  const flat = { A: plant.A, B1: [0, 1], B: [1, 0], C1: [1, 0], C: [0, 1], D12: 3, D21: 4 };
  for (const fields of [plant, { ...rest, B2: B, C2: C, D22: [[0]] }, { ...whole, nu: 1, ny: 1, dt: 0 }, flat])
    expect(plain(read(fields))).toEqual(expected);
});

test("text may come in any usual encoding", () => {
  const text = JSON.stringify(plant, null, 1).replaceAll("\n", "\r\n");
  const forms = [
    Buffer.from(`\uFEFF${text}`),
    Buffer.from(`\uFEFF${text}`, "utf16le"),
    Buffer.from(text, "utf16le").swap16(),
    Buffer.from(text, "latin1"),
  ];
  for (const bytes of forms) expect(plain(parseModel(bytes))).toEqual(expected);
});

test("systems, static gains and tuning output round-trip", () => {
  for (const system of [tf([1, 2], [1, 0.1, 3], { dt: 0.5, inputs: ["e"] }), tf([[[1], [2]]], 1)]) {
    expect(read(system).system.toJSON()).toEqual(system.toJSON());
    expect(read({ status: "converged", controller: system }).system.toJSON()).toEqual(system.toJSON());
  }
});

test.each([
  [
    { ...plant, D12: [[1, 2]] },
    "size-mismatch",
    /D12 is 1×2, but must be 1×1 to match the rows of C1 and the columns of B/,
  ],
  [{ ...plant, B1: [[1]] }, "size-mismatch", /B1 is 1×1/],
  [{ ...plant, C: [[0, null]] }, "not-finite", /C\[0\]\[1\]/],
  [{ ...plant, D_22: [[1]] }, "invalid-file", /"D_22".*"D22"/],
  [{ ...whole, Ts: 0.1 }, "invalid-file", /"Ts".*"dt"/],
  [{ ...whole, InputDelay: 2 }, "unsupported", /InputDelay/],
  [{ ...whole, dt: -1 }, "invalid-argument", /"dt"/],
  [{ ...whole, nu: 1 }, "invalid-file", /"nu" without "ny"/],
  [{ ...whole, nu: 3, ny: 1 }, "size-mismatch", /"nu" is 3/],
  [{ ...whole, num: [1], den: [1] }, "invalid-file", /keep one form/],
  [{ num: [1] }, "invalid-file", /"den" is missing/],
  [[1], "invalid-file", /JSON object/],
])("a bad file names its cause (%#)", (fields, code, message) => expectError(() => read(fields), code, message));

test("bad text names its cause", () => {
  expectError(() => parseModel('{"A": [[NaN]], "B": 1, "C": 1}'), "not-finite", /A\[0\]\[0\].*NaN/);
  expectError(() => parseModel('{"A": 1,\n"B": 1 "C": 1}'), "invalid-file", /line 2/);
  expectError(() => parseModel('{"A": 1, "B": 1, "C": 1, "A": 2}'), "invalid-file", /"A" appears twice/);
  expectError(() => parseModel(""), "invalid-file", /empty/);
});

test("a damaged file gives a model or a typed error", () =>
  forRandom((random) => {
    const sample = [plant, { ...whole, inputs: ["a", "b"], E: plant.A }, { num: [[[1], [2, 1]]], den: [1, 2], dt: 1 }][
      integer(random, 0, 2)
    ];
    const tokens = JSON.stringify(sample).match(/"[^"]*"|\[[^[\]]*\]|-?\d+|./g);
    tokens[integer(random, 0, tokens.length - 1)] = [
      "",
      "null",
      "[]",
      "[[]]",
      "{}",
      '"x"',
      "1e999",
      "0",
      "[1]",
      "true",
    ][integer(random, 0, 9)];
    try {
      expect(parseModel(tokens.join("")).system.matrix.data.every(Number.isFinite)).toBe(true);
    } catch (error) {
      expect(error.name, error.stack).toBe("MudeltaError");
    }
  }, 2000));
