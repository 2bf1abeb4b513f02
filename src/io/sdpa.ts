// The sparse format of SDPA (`.dat-s`): minimise c·x subject to Σ x[i] F[i] − F[0] being positive semidefinite.

import { MudeltaError } from "../common/errors.ts";
import { describe } from "../common/text.ts";
import { range } from "../linalg/vector.ts";
import { checkProblem, requireRoom, type SdpBlock, type SdpProblem } from "../sdp/problem.ts";
import { decodeText } from "./text.ts";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?$/i;
/** A mark that touches a number starts no comment, or 1.#INF and 2*3 would be read as 1 and 2. */
const COMMENT = /("|(?<![\d.])[*#%]).*/;
/** SCIP-SDP states further constraints in what look like comments. */
const EXTENSION = /^\s*\*(INTEGER|RANK1)\s*$/;

/** Reads the text or the bytes of an SDPA sparse file. Errors name the line. */
export function parseSdpa(content: string | Uint8Array): SdpProblem {
  const lines = decodeText(content).split("\n");
  let at = -1;
  const fail = (message: string): never => {
    throw new MudeltaError(
      "invalid-file",
      at < lines.length ? `Line ${at + 1}: ${message}.` : `It ends early: ${message}.`,
    );
  };
  /** The words of the next line that is not blank or a comment. Braces, brackets and commas only separate. */
  const nextLine = (): string[] | undefined => {
    while (++at < lines.length) {
      if (EXTENSION.test(lines[at]))
        throw new MudeltaError(
          "unsupported",
          `Line ${at + 1}: integer variables and rank constraints are not solved. Remove that section for the relaxation.`,
        );
      const words = lines[at]
        .replace(COMMENT, "")
        .replaceAll("−", "-")
        .match(/[^\s,{}()=]+/g);
      if (words) return words;
    }
    return undefined;
  };
  const toNumber = (word: string): number => {
    const value = NUMBER.test(word) ? Number(word.replace(/d/i, "e")) : Number.NaN;
    return Number.isFinite(value) ? value : fail(`${describe(word)} is not a finite number`);
  };
  /** A list of the header, which may span lines and end in a label. */
  const header = (count: number, what: string): number[] => {
    const values: number[] = [];
    while (values.length < count) {
      const words = nextLine() ?? fail(`expected ${what}`);
      const wanted = count - values.length;
      if (NUMBER.test(words[wanted] ?? "")) fail(`expected ${what}, and found more`);
      for (const word of words.slice(0, wanted)) values.push(toNumber(word));
    }
    return values;
  };
  const whole = (value: number, what: string, low: number, high: number): number =>
    Number.isInteger(value) && value >= low && value <= high
      ? value
      : fail(`${what} is ${value}, but must be a whole number from ${low}${high < Infinity ? ` to ${high}` : ""}`);

  const m = whole(header(1, "the number of variables")[0], "the number of variables", 1, Infinity);
  const count = whole(header(1, "the number of blocks")[0], "the number of blocks", 1, Infinity);
  const blocks = header(count, `${count} block sizes`).map((size) => ({
    size: whole(Math.abs(size), "a block size", 1, Infinity),
    diagonal: size < 0,
    constant: [] as [number, number, number][],
    terms: [] as [number, number, number, number][],
    seen: new Map<number, number>(),
  }));
  requireRoom(m, blocks);
  const objective = header(m, `${m} coefficients of the objective`);
  for (let words = nextLine(); words; words = nextLine()) {
    if (words.length !== 5)
      fail(`an entry has 5 numbers (matrix, block, row, column, value), and this has ${words.length}`);
    const matrix = whole(toNumber(words[0]), "the matrix number", 0, m);
    const { size, diagonal, constant, terms, seen } =
      blocks[whole(toNumber(words[1]), "the block number", 1, count) - 1];
    const [row, column] = [
      whole(toNumber(words[2]), "the row", 1, size) - 1,
      whole(toNumber(words[3]), "the column", 1, size) - 1,
    ];
    const value = toNumber(words[4]);
    if (diagonal && row !== column) fail("the entry is off the diagonal of a diagonal block");
    const key = (matrix * size + row) * size + column;
    const mirror = seen.get((matrix * size + column) * size + row);
    if (seen.has(key) || (mirror ?? value) !== value) fail("this entry, or its mirror image, was given before");
    seen.set(key, value);
    // Some programs write both triangles.
    if (mirror !== undefined) continue;
    if (value !== 0 && matrix === 0) constant.push([row, column, -value]);
    else if (value !== 0) terms.push([matrix - 1, row, column, value]);
  }
  if (blocks.every(({ seen }) => seen.size === 0)) fail("expected the entries of the matrices");
  return { objective, blocks: blocks.map(({ seen: _, ...block }) => block) };
}

/** The problem as an SDPA sparse file. An equality becomes two inequalities, as the format has none. */
export function formatSdpa(problem: SdpProblem): string {
  const { objective, blocks, quadratic, equalities } = checkProblem(problem);
  if (quadratic) throw new MudeltaError("unsupported", "The SDPA format has no quadratic objective.");
  const all = [...blocks];
  if (equalities && equalities.values.length > 0) {
    const { matrix, values } = equalities;
    const sides = range(0, 2 * values.length).map((k) => ({ k, i: k >> 1, sign: k % 2 ? -1 : 1 }));
    all.push({
      size: sides.length,
      diagonal: true,
      constant: sides.map(({ k, i, sign }) => [k, k, -sign * values[i]]),
      terms: sides.flatMap(({ k, i, sign }) => matrix.getRow(i).map((value, j) => [j, k, k, sign * value] as const)),
    });
  }
  const sizes = all.map(({ size, diagonal }) => (diagonal ? -size : size));
  return `${[objective.length, all.length, sizes.join(" "), objective.join(" "), ...all.flatMap(entryLines)].join("\n")}\n`;
}

function entryLines({ constant, terms }: SdpBlock, index: number): string[] {
  const sums = new Map<string, number>();
  for (const [variable, i, j, value] of [...constant.map(([i, j, value]) => [-1, i, j, -value]), ...terms]) {
    const key = `${variable + 1} ${index + 1} ${Math.min(i, j) + 1} ${Math.max(i, j) + 1}`;
    sums.set(key, (sums.get(key) ?? 0) + value);
  }
  return [...sums].filter(([, value]) => value !== 0).map(([key, value]) => `${key} ${value}`);
}
