import { expect, test } from "vitest";
import { frequencyResponse, parseModel, tf } from "../../src/index.ts";
import { damage, orTypedError, savedForms } from "../support/files.ts";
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
const plain = (file) => ({ ...file, model: file.model.toJSON() });
const expected = { model: whole, nu: 1, ny: 1 };

test("every spelling of a plant gives the same one", () => {
  const { B, C, ...rest } = plant;
  const flat = { A: plant.A, B1: [0, 1], B: [1, 0], C1: [1, 0], C: [0, 1], D12: 3, D21: 4 };
  for (const fields of [plant, { ...rest, B2: B, C2: C, D22: [[0]] }, { ...whole, nu: 1, ny: 1, dt: 0 }, flat])
    expect(plain(read(fields))).toEqual(expected);
});

test("a file gives the same plant however it was saved or typed", () => {
  const text = JSON.stringify(plant, null, 1);
  const typed = [
    text.replaceAll("-", "−"),
    text.replace(/ (-?\d)/g, ' "$1"').replaceAll("-", "–"),
    text.toLowerCase(),
    text.replace("D12", "D_12").replace("D21", "d₂₁"),
    text.replaceAll(" ", "\u00a0"),
    `// A mill\n${text.replace(/\n}$/, ", \n}").replace('"B"', '/* "B": [ */ "B"')}`,
    // The second byte of this character in Shift JIS is a backslash.
    Buffer.from(text.replace("Mühle", "\x95\\"), "latin1"),
  ];
  for (const form of [...savedForms(typed[0]), ...typed]) expect(plain(parseModel(form))).toEqual(expected);
});

test("JSON may be as MATLAB's jsonencode writes it", () => {
  const fields = { A: -1, B: [1, 2], C: [3, 4], D: 0, E: [], Ts: 0.1, TimeUnit: "seconds", InputDelay: [0, 0] };
  const blocks = { type: "real", size: 1, rows: [], name: "k" };
  expect(read({ ...fields, InputName: ["d", "u"] }).model.toJSON()).toMatchObject({
    B: [[1, 2]],
    C: [[3], [4]],
    dt: 0.1,
    inputs: ["d", "u"],
  });
  expect(read({ ...fields, blocks }).model.blocks.map(({ name }) => name)).toEqual(["k"]);
  const single = read({ Numerator: [[0, 2]], Denominator: [[1, 3]], OutputName: "y" });
  expect(single.model.toJSON()).toEqual(tf(2, [1, 3], { outputs: ["y"] }).toJSON());
  expect(parseModel(JSON.stringify({ G: whole, K: { D: 2 } }), { variable: "K" }).model.order).toBe(0);
});

test("delays mean what they mean in MATLAB", () => {
  const delays = {
    inputDelay: [0.5, 0],
    outputDelay: [0, 2],
    ioDelay: [
      [1, 3],
      [7, 0],
    ],
  };
  const fields = {
    num: [
      [[1], [2]],
      [[3], [4]],
    ],
    den: [1, 1],
    inputs: ["a", "b"],
  };
  for (const dt of [undefined, 0.25]) {
    const given = dt ? { ...delays, inputDelay: [1, 0] } : delays;
    const [[plain], [delayed]] = [{}, given].map((more) =>
      frequencyResponse(read({ ...fields, dt, ...more }).model, [0.3]),
    );
    for (const [i, row] of delayed.entries())
      for (const [j, entry] of row.entries()) {
        const seconds = (dt ?? 1) * (given.inputDelay[j] + given.outputDelay[i] + given.ioDelay[i][j]);
        expect(entry.sub(plain[i][j].mul({ abs: 1, arg: -0.3 * seconds })).abs()).toBeLessThan(1e-13);
      }
    expect(read({ ...fields, dt, ...given }).model.inputs).toEqual(["a", "b"]);
  }
});

test("systems, static gains and tuning output round-trip", () => {
  for (const system of [tf([1, 2], [1, 0.1, 3], { dt: 0.5, inputs: ["e"] }), tf([[[1], [2]]], 1)]) {
    expect(read(system).model.toJSON()).toEqual(system.toJSON());
    expect(read({ status: "converged", controller: system }).model.toJSON()).toEqual(system.toJSON());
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
  [{ ...plant, D_12: [[1]] }, "invalid-file", /both "D12" and "D_12"/],
  [{ ...plant, "D2.2": [[1]] }, "invalid-file", /"D2.2".*"D22"/],
  [{ ...plant, D13: [[1]] }, "invalid-file", /"D13" is not known/],
  [{ ...whole, "A'": [[1]] }, "invalid-file", /"A'" is not known/],
  [{ ...whole, block: [{ type: "real" }] }, "invalid-file", /"block".*"blocks"/],
  [{ ...whole, discrete: true }, "invalid-file", /no sample time/],
  [{ ...whole, Delay: 2 }, "invalid-file", /"inputDelay" or "outputDelay"/],
  [{ ...whole, InternalDelay: 2 }, "unsupported", /internal delays/],
  [
    {
      ...whole,
      ioDelay: [
        [1, 2],
        [3, 4],
      ],
    },
    "unsupported",
    /"num" and "den"/,
  ],
  [{ ...whole, inputDelay: [1, 2, 3] }, "size-mismatch", /needs 1 or 2/],
  [{ ...whole, inputDelay: 0.5, dt: 1 }, "invalid-argument", /whole number/],
  [
    {
      ...whole,
      D: [
        ["0,5", 0],
        [0, 0],
      ],
    },
    "not-finite",
    /"0,5"/,
  ],
  [{ num: [[1, 2]], den: [1, 3, 2] }, "invalid-file", /polynomials, or rows of constants/],
  [{ num: 1, den: new Array(20_000).fill(1) }, "too-large", /10,000 states/],
  [{ A: 1, B: new Array(20_000).fill(1), C: 1 }, "too-large", /inputs or outputs/],
  [{ G: whole, K: whole }, "invalid-file", /several models: G, K/],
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
  expectError(() => parseModel("{“A”: 1}"), "invalid-file", /curly quotes/);
  expectError(() => parseModel("[".repeat(1e6)), "too-large", /64 levels/);
  expectError(() => parseModel('{"A": 1, "B": 1,\n"C": [1,\n.5]}'), "invalid-file", /line 3/);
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
    for (const content of [tokens.join(""), damage(random, JSON.stringify(sample))])
      expect(orTypedError(() => parseModel(content))?.model.matrix.data.every(Number.isFinite) ?? true).toBe(true);
  }, 1000));

test("a comment may follow a last comma", () =>
  expect(parseModel('{ "num": [1], "den": [1, 2, /* a */ ], // b\n}').model.order).toBe(1));

test("a model of a later format version is refused", () =>
  expectError(() => parseModel('{ "mudelta": 2, "num": [1], "den": [1, 2] }'), "unsupported", /version is 2/));
