import { deflateSync } from "node:zlib";
import { unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { exportModel, parseModel, ss } from "../../src/index.ts";
import { writeMat } from "../../src/io/mat/write.ts";
import { readMatlab } from "../../src/io/matlab/script.ts";
import { damage, expectSameBits, orTypedError, sample } from "../support/files.ts";
import { expectError, forRandom } from "../support/matrices.ts";
import { expectSameResponse } from "../support/systems.ts";

const matrices = [
  [
    [0, 1],
    [-2, -0.3],
  ],
  [[0], [1]],
  [
    [1, 0],
    [4, 5],
  ],
  [[0], [0.25]],
];
const spring = ss(...matrices);
const LOOSE = "A = [0 1; -2 -0.3]; B = [0; 1]; C = [1 0; 4 5]; D = [0; 0.25];";
const read = (script, variable = undefined) => parseModel(writeMat(readMatlab(script)), { variable });

// A big-endian file, built from the format's description and not by our writer.
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer).swap32();
const element = (type, data) => Buffer.concat([words(type, data.length), data, Buffer.alloc(-data.length & 7)]);
const array = (flags, size, name, ...parts) =>
  element(
    14,
    Buffer.concat([element(6, words(flags, 0)), element(5, words(...size)), element(1, Buffer.from(name)), ...parts]),
  );
const file = (...parts) => Buffer.concat([Buffer.from(`${"MATLAB 5.0 MAT-file".padEnd(124)}\x01\0MI`), ...parts]);
const doubles = (...values) => element(9, Buffer.from(Float64Array.from(values).buffer).swap64());
const compressed = (part, packed = deflateSync(part)) => Buffer.concat([words(15, packed.length), packed]);
const sparseZeros = (name, rows, columns) =>
  compressed(
    array(5, [rows, columns], name, element(5, words()), element(5, Buffer.alloc(4 * columns + 4)), doubles()),
  );
const bigEndian = [
  array(5, [2, 2], "A", element(5, words(1, 0, 1)), element(5, words(0, 1, 3)), doubles(-2, 1, -0.3)),
  array(6, [2, 1], "B", Buffer.from([0, 2, 0, 2, 0, 1, 0, 0])),
  array(6, [2, 2], "C", element(3, Buffer.from([0, 1, 0, 4, 0, 0, 0, 5]))),
  array(6, [2, 1], "D", doubles(0, 0.25)),
];

test.each(["octave-v4.mat", "octave-v6.mat", "octave-v7.mat", "octave-characters.mat", "numpy.npz", "numpy-zip64.npz"])(
  "%s holds the sample",
  (name) => expectSameBits(parseModel(sample(name)).model, spring),
);

test("a big-endian file may be sparse, compressed and stored as integers", () => {
  for (const parts of [bigEndian, bigEndian.map((part) => compressed(part))])
    expectSameBits(parseModel(file(...parts)).model, spring);
});

test("python-control's dt = True is no sample time of 1 s", () =>
  expectError(() => parseModel(sample("numpy-unspecified.npz")), "invalid-file", /sample time is unspecified/));

test("objects and arrays of text give their names", () => {
  const objects = sample("octave-objects.mat");
  expectSameBits(
    parseModel(objects, { variable: "sys" }).model,
    ss(...matrices, { inputs: ["force"], outputs: ["x", "y"] }),
  );
  expectSameResponse(parseModel(objects, { variable: "G" }).model, spring, 1e-13);
  expect(parseModel(sample("numpy-compressed.npz")).model.outputs).toEqual(["x", "y"]);
});

test("the model is found wherever it is", () => {
  const packed = "P = [A B [2; 0]; C D [0; 0]; 0 0 0 -Inf];";
  const struct = "struct('a', A, 'b', B, 'c', C, 'd', D)";
  for (const script of [
    `${LOOSE} b = 2; c = [1 2]; c1 = 3; e = 1e-3; inputs = [1 2];`,
    `${LOOSE} ${packed} clear A B C D`,
    `${LOOSE} s.t = {1, ${struct}}; clear A B C D`,
  ])
    expectSameBits(read(script).model, spring);
  const several = `${LOOSE} G = struct('num', 1, 'den', [1 1]); list = {1, G}; K = [1 2];`;
  expect(read(several).notes).toEqual(["The loose matrices of the file, which also holds G, list{2}."]);
  expect(["A", "G", "list{2}", "K"].map((name) => read(several, name).model.order)).toEqual([2, 1, 1, 0]);
  expect(read(`${LOOSE} Ts = 0.1;`)).toMatchObject({ model: { dt: 0.1 }, notes: [expect.stringMatching(/Ts = 0.1/)] });
  expect(read(`${LOOSE} E = 2 * eye(2);`).model.A.to1DArray()).toEqual([0, 0.5, -1, -0.15]);
  const plant = read("A = -1; B1 = 1; B2 = 2; C1 = 3; C2 = 4; d_12 = 5;");
  expect([plant.nu, plant.ny, plant.model.D.to1DArray()]).toEqual([1, 1, [0, 5, 0, 0]]);
});

test.each([
  ["x = [1 2]; s.t = 1;", undefined, "invalid-file", /no model inside.*x \(1×2 double\), s \(1×1 struct\)/],
  ["G.num = 1; G.den = 1; H = G;", undefined, "invalid-file", /several models: G, H/],
  ["G.num = 1; G.den = 1; a = 1; b = 2; c = 3;", undefined, "invalid-file", /several models: a, G/],
  [`${LOOSE} num = 1; den = 1;`, undefined, "invalid-file", /Choose "A" or "num"/],
  ["plant.num = 1; plant.den = 1;", "Plant", "unknown-name", /Did you mean "plant"/],
  ["x = 'text';", "x", "invalid-file", /In x: It is a 1×4 text/],
  ["A = -1; B = 1; C = 1; d = 2;", undefined, "invalid-file", /"d" beside A, B and C/],
  ["A = -1; B = 1;", undefined, "invalid-file", /"C" is missing/],
  [`${LOOSE} E = [1 0; 0 0];`, undefined, "unsupported", /E is singular/],
  [`${LOOSE} Ts = -1;`, undefined, "invalid-file", /sample time is unspecified/],
  [`${LOOSE} TimeUnit = 'minutes';`, undefined, "unsupported", /time unit is "minutes"/],
  ["P = [1 2 3; 4 5 6; 0 0 -Inf];", undefined, "invalid-file", /packed/],
])("%s names its fault", (script, variable, code, message) => expectError(() => read(script, variable), code, message));

test("what cannot be read says what it is, and how to save it", () => {
  const hdf5 = Buffer.from(`${"MATLAB 7.3 MAT-file".padEnd(124)}\0\x02IM`);
  expectError(() => parseModel(hdf5), "unsupported", /version 7\.3.*save\('model-v7.mat', '-struct', 's', '-v7'\)/);
  const texts = ["G", "MCOS", "ss"].map((text) => element(1, Buffer.from(text)));
  const opaque = element(
    14,
    Buffer.concat([element(6, words(17, 0)), ...texts, array(13, [0, 0], "", element(6, words()))]),
  );
  expectError(() => parseModel(file(opaque)), "unsupported", /opaque ss object.*\[A, B, C, D, dt\] = ssdata\(s\.G\)/);
  expectSameBits(parseModel(file(opaque, ...bigEndian)).model, spring);
  const complex = array(0x806, [2, 1], "D", doubles(0, 1), doubles(0, 1));
  expectError(() => parseModel(file(...bigEndian, complex)), "unsupported", /D is complex/);
  const stack = array(6, [2, 1, 2], "B", doubles(1, 2, 3, 4));
  expectError(() => parseModel(file(...bigEndian, stack)), "invalid-file", /B is a 2×1×2 double.*one model/);
  expectError(() => parseModel("# Created by Octave 7.3.0\n# name: A\n"), "unsupported", /Octave's own format/);
  expectError(() => parseModel(zipSync({ "[Content_Types].xml": new Uint8Array(1) })), "unsupported", /spreadsheet/);
  expectError(() => parseModel(sample("numpy.npz"), { variable: "notes" }), "invalid-file", /pickled/);
});

test("the limits hold before memory is taken", () => {
  const huge = compressed(Buffer.concat([words(14, 2e9), Buffer.alloc(1e4)]));
  expectError(() => parseModel(file(huge)), "too-large", /1,000,000,000 bytes/);
  expectError(() => parseModel(file(...bigEndian, sparseZeros("A", 1e5, 1e5))), "too-large", /A .* 10,000 states/);
  expectSameBits(parseModel(file(...bigEndian, sparseZeros("unused", 1e5, 1e5))).model, spring);
  expectError(() => parseModel(file(array(1, [1e9, 1], "cells"))), "too-large", /cells/);
  let nested = array(6, [0, 0], "", doubles());
  for (let depth = 0; depth < 70; depth++) nested = array(1, [1, 1], "x", nested);
  expectError(() => parseModel(file(nested)), "too-large", /64 levels/);
  const archive = Buffer.from(exportModel(spring, { format: "npz" }).content);
  archive.writeUInt32LE(4e9, archive.indexOf("PK\x01\x02") + 24);
  expectError(() => parseModel(archive), "too-large", /unpacked/);
});

test("thousands of states are within the limits", () => {
  const n = 2000;
  expect(parseModel(file(sparseZeros("A", n, n), sparseZeros("B", n, 1), sparseZeros("C", 1, n))).model.order).toBe(n);
});

test("a damaged file gives a model or a typed error", () => {
  const files = [file(...bigEndian), ...["octave-v4.mat", "octave-v6.mat", "octave-objects.mat"].map(sample)];
  forRandom((random) => {
    for (const [k, bytes] of files.entries()) {
      const variable = k === 3 ? (random.uniform() < 0.5 ? "sys" : "G") : undefined;
      const file = orTypedError(() => parseModel(damage(random, bytes), { variable }));
      expect(file?.model.matrix.data.every(Number.isFinite) ?? true).toBe(true);
    }
  }, 300);
});

test("where there are checksums, damage never changes a number", () => {
  const files = ["octave-v7.mat", "numpy.npz", "numpy-compressed.npz"].map(sample);
  forRandom((random) => {
    for (const bytes of files) {
      const file = orTypedError(() => parseModel(damage(random, bytes)));
      if (file) expect(file.model.matrix.data).toEqual(spring.matrix.data);
    }
  }, 200);
});

test("a damaged array inside a sound archive gives a typed error", () => {
  const arrays = unzipSync(sample("numpy-compressed.npz"));
  forRandom((random) => {
    for (const name of ["A.npy", "outputs.npy"])
      orTypedError(() => parseModel(zipSync({ ...arrays, [name]: damage(random, arrays[name]) }, { level: 0 })));
  }, 150);
});
