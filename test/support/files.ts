import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { ss } from "../../src/index.ts";
import { fromFunction } from "../../src/linalg/algebra.ts";
import { integer } from "./matrices.ts";

export const sample = (name) => readFileSync(`test/fixtures/files/${name}`);

/** Names that would be code, or would end a comment, a string or a cell, if they were pasted in. */
export const AWKWARD_NAMES = [
  "*/ int x = 1; /*",
  "a'); disp('b\nerror(1) % ...",
  '"""\\',
  "=SUM(A1),;\t??/",
  "<script>alert(1)</script> & \u0024{x} `",
  "Mühle µ − 温度 🛩\u2028",
  "",
];

/** Any finite double, with the special ones often. */
function anyDouble(random) {
  const special = [0, -0, 5e-324, -Number.MAX_VALUE, 2 ** 63, 1e21, 0.1, 1][integer(random, 0, 15)];
  return special ?? random.normal() * 2 ** integer(random, -1000, 1000);
}

export function anySystem(random, n = integer(random, 0, 4), m = integer(random, 1, 3), p = integer(random, 1, 3)) {
  const matrix = (rows, columns) => fromFunction(rows, columns, () => anyDouble(random));
  const shift = integer(random, 0, AWKWARD_NAMES.length);
  const names = (count) => Array.from({ length: count }, (_, k) => AWKWARD_NAMES[(k + shift) % AWKWARD_NAMES.length]);
  const options = { dt: [undefined, random.uniform()][integer(random, 0, 1)], inputs: names(m), outputs: names(p) };
  return ss(matrix(n, n), matrix(n, m), matrix(p, n), matrix(p, m), options);
}

export function expectSameBits(actual, expected) {
  const bits = ({ matrix, order, dt, inputs, outputs }) => [[...matrix.data], matrix.rows, order, dt, inputs, outputs];
  expect(bits(actual)).toEqual(bits(expected));
}

/** Cut short, or with a few bytes changed, dropped or repeated. */
export function damage(random, content) {
  let bytes = Buffer.from(content);
  const place = () => integer(random, 0, bytes.length - 1);
  if (random.uniform() < 0.2) return bytes.subarray(0, place());
  for (let count = integer(random, 1, 3); count > 0; count--) {
    const [at, kind] = [place(), integer(random, 0, 5)];
    if (kind < 4) bytes[at] = [bytes[place()], integer(random, 0, 255), integer(random, 0, 20), 0xff][kind];
    else bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(Math.max(0, at + integer(random, -8, 8)))]);
  }
  return bytes;
}

/** What `read` gives, or undefined after a typed error. */
export function orTypedError(read) {
  try {
    return read();
  } catch (error) {
    expect(error.name, error.stack).toBe("MudeltaError");
  }
}

/** A text as editors and Windows save it. */
export function savedForms(text) {
  const windows = text.replaceAll("\n", "\r\n");
  const page = windows.replaceAll("−", "\x96").replace(/[^\p{ASCII}\x96\xa0-\xff]/gu, "?");
  return [
    `\uFEFF${text}`,
    windows,
    text.replaceAll("\n", "\r"),
    text.replaceAll("\n", " \n\n"),
    text.trimEnd(),
    `\`\`\`text\n${text}\n\`\`\`\n`,
    Buffer.from(`\uFEFF${windows}`, "utf16le"),
    Buffer.from(windows, "utf16le").swap16(),
    Buffer.from(page, "latin1"),
  ].map((form) => Buffer.from(form));
}
