import { expect, test } from "vitest";
import { parseModel, tf, zpk } from "../../src/index.ts";
import { readMatlab } from "../../src/io/matlab/script.ts";
import { toMatrix } from "../../src/io/workspace/loose.ts";
import { damage, expectSameBits, orTypedError, sample, savedForms } from "../support/files.ts";
import { expectError, forRandom } from "../support/matrices.ts";

const read = (text) => parseModel(text).model;

// The reference suite checks the same samples in Octave.
test.each(JSON.parse(sample("matlab-cases.json")))("%j", (text, expected) =>
  expect(toMatrix(readMatlab(text).get("x"), "x").to2DArray()).toEqual(expected),
);

const script = `% Mühle: a mass on a spring
clear; close all; clc
m = 2; c = 0.5; k = 8;   % c is no output matrix
A = [0, 1; ...
     −k/m −c/m];
B = [0 1/m]';
C = zeros(1, 2); C(1) = 1
D = 0;
inputs = {'it''s 100% force'};
`;

test("a script gives its model, however it was saved", () => {
  for (const form of savedForms(script.replace("...\n", "\n")).concat(script))
    expect(read(form).toJSON()).toEqual({
      A: [
        [0, 1],
        [-4, -0.25],
      ],
      B: [[0], [0.5]],
      C: [[1, 0]],
      D: [[0]],
      inputs: ["it's 100% force"],
    });
});

test("a system that the script builds comes before its loose variables", () => {
  expect(read(`${script} Ts = 0.1; G = ss(A, B, 2 * C, D);`).toJSON()).toMatchObject({ C: [[2, 0]] });
  expect(read(`${script} Ts = 0.1; G = ss(A, B, C, D);`).dt).toBeUndefined();
  expect(read(`${script} G = ss(A, B, C, D, 0.5); G.B = 2 * G.b;`).toJSON()).toMatchObject({ B: [[0], [1]], dt: 0.5 });
  expectSameBits(read("G = tf([1 2], [1 3 4], 'InputName', 'e')"), tf([1, 2], [1, 3, 4], { inputs: ["e"] }));
  expectSameBits(
    read("G = tf({1, [1 2]}, {[1 1], [1 3]})"),
    tf(
      [[[1], [1, 2]]],
      [
        [
          [1, 1],
          [1, 3],
        ],
      ],
    ),
  );
  expectSameBits(read("num = [0 1; 1 2]; den = [1 3];"), tf([[[1]], [[1, 2]]], [1, 3]));
  expectSameBits(read("G = zpk([], [-1 -2], 3)"), zpk([], [-1, -2], 3));
});

test.each([
  ["A = 1;\nsystem('ls');", "invalid-file", /Line 2.*"system" starts no assignment.*nothing is run/],
  ["A = eval('1');", "unknown-name", /"eval" is no variable, and nothing is run/],
  ["A = constructor(1);", "unknown-name", /"constructor"/],
  ["if x\nA = 1;\nend", "invalid-file", /Line 1.*"if"/],
  ["A = -1; B = 1; C = 1; W = tf(1, [1 1]);", "invalid-file", /several models: A, W/],
  ["A = 1; A += 1;", "invalid-file", /starts no assignment/],
  ["A = [1 2\n3];", "size-mismatch", /Row 2 of a matrix has 1/],
  ["A = [1 2; 3 4", "invalid-file", /Expected "\]", and found the end of the file/],
  ["A = [1.2.3];", "invalid-file", /found "\.3/],
  ["A = 0,5;", "invalid-file", /found "5;"/],
  ["A = [1 2i];", "invalid-file", /Complex/],
  ["A = [1 2] * [3 4];", "size-mismatch", /1×2 and a 1×2/],
  ["A = eye(2); x = A(3, 1);", "invalid-file", /outside/],
  ["A = eye(2); A(1, :) = [];", "invalid-file", /does not fit/],
  ["%{\nA = 1;", "invalid-file", /not closed/],
  ["A = NaN; B = 1; C = 1;", "not-finite", /A\[0\]\[0\]/],
  ["s = tf('s');", "invalid-file", /put the formula into a study/],
  ["G = tf(1, [1 2], 1, 'Variable', 'z^-1');", "unsupported", /1\/z/],
  ["A = zeros(1e6);", "too-large", /bytes/],
  ["A = 1:1e9;", "too-large", /bytes/],
  ["A = eye(1500); A = A * A;", "too-large", /multiplications/],
  ["A = eye(2)^1000;", "too-large", /power/],
  [`A = ${"(".repeat(1e5)}`, "too-large", /nesting/],
  [`x = 1; ${"x = {x, x};".repeat(60)}`, "too-large", /cells/],
])("a script is refused with its cause (%#)", (text, code, message) => expectError(() => read(text), code, message));

test("a damaged script gives a model or a typed error", () => {
  const texts = [script, `${script} s.G = ss(A^2, A \\ B, C(:, 1:2), D); s.H = {tf(1, [1 2]), zpk(1, 2, 3)};`];
  const cases = JSON.parse(sample("matlab-cases.json")).map(([text]) => text);
  forRandom((random) => {
    for (const text of [...texts, cases[Math.floor(random.uniform(0, cases.length))]])
      orTypedError(() =>
        parseModel(
          damage(random, text),
          text === texts[1] ? { variable: `s.H{${1 + Math.round(random.uniform())}}` } : {},
        ),
      );
  }, 400);
});

test("polynomials in 1/z are read only where they mean the same in z", () => {
  const lag = (num) => read(`G = tf({${num}}, {[1 -0.5]}, 0.1, 'Variable', 'z^-1');`);
  expectSameBits(lag("[1 0]"), tf([1, 0], [1, -0.5], { dt: 0.1 }));
  expectError(() => lag("1"), "unsupported", /1\/z/);
});
