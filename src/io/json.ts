// JSON as this package reads and writes it.

import { Complex } from "complex.js";
import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { lineAt, MINUS_SIGNS, ODD_SPACES, toPlainCharacters } from "./text.ts";

/** All but numbers and the marks between them, which are most of a file. */
const NOTABLE = `["[\\]{}]|//.*|/\\*|,(?=\\s*[\\]}])|-?\\b(?:NaN|Infinity|Inf)\\b|[${MINUS_SIGNS}${ODD_SPACES}]`;
const COLON = /\s*:/y;

/** Whether a text starts like a JSON value that could be a file of ours. */
export function looksLikeJson(text: string): boolean {
  return /^\s*(\{|\/[/*]|\[\s*([[{"\d-]|\]|$)|$)/.test(text);
}

/**
 * The value of a JSON text. It may have comments, a comma after a last item, and typographic minus signs.
 * Bare NaN and Infinity, as Python writes them, become strings that a reader can report.
 */
export function parseJson(text: string): unknown {
  if (text.trim() === "") throw new MudeltaError("invalid-file", "It is empty.");
  const strict = toStrictJson(text);
  try {
    return JSON.parse(strict);
  } catch (error) {
    const message = (error as Error).message.replace(/\s+/g, " ");
    const position = faultIn(strict, (error as Error).message);
    const line = position === undefined ? "" : ` on line ${lineAt(strict, position)}`;
    const hint = /[“”]\s*:/.test(text) ? " Its curly quotes must be straight ones." : "";
    throw new MudeltaError(
      "invalid-file",
      `It is not valid JSON${line}: ${message.replace(/ in JSON at position.*| is not valid JSON$/, "")}.${hint}`,
      { cause: error },
    );
  }
}

/** V8 gives either a position, or the ten characters on each side of it. */
function faultIn(text: string, message: string): number | undefined {
  const [, position] = /position (\d+)/.exec(message) ?? [];
  const [, around] = /\.\.\."(.*)"(?:\.\.\.)? is not valid/s.exec(message) ?? [];
  return around ? text.indexOf(around) + 10 : position === undefined ? undefined : Number(position);
}

/** It also checks the limits, and refuses a repeated key: JSON.parse would silently keep the last. */
export function toStrictJson(text: string): string {
  const notable = new RegExp(NOTABLE, "g");
  const open: (Set<string> | undefined)[] = [];
  let [strict, copied, commented] = ["", 0, false];
  let [items, weight] = [0, 1];
  for (let match = notable.exec(text); match; match = notable.exec(text)) {
    const { 0: token, index } = match;
    if (token === "]" || token === "}") open.pop();
    else if (token === "[" || token === "{") {
      requireWithin("nesting", weight * open.push(token === "{" ? new Set() : undefined));
      items += weight;
      requireWithin("items", items);
    } else if (token === '"') {
      notable.lastIndex = endOfString(text, index);
      COLON.lastIndex = notable.lastIndex;
      if (!COLON.test(text)) continue;
      const [key, keys] = [text.slice(index, notable.lastIndex), open.at(-1)];
      if (keys?.has(key))
        throw new MudeltaError("invalid-file", `The key ${key} appears twice, again on line ${lineAt(text, index)}.`);
      keys?.add(key);
      // A long proof is a deep tree with many small leaves, and what was written must open again.
      if (open.length === 1) weight = key === '"evidence"' ? 1 / 8 : 1;
      items += weight;
      requireWithin("items", items);
    } else {
      if (token === "/*") {
        const end = text.indexOf("*/", index + 2);
        if (end < 0) break;
        notable.lastIndex = end + 2;
      }
      const found = text.slice(index, notable.lastIndex);
      commented ||= token[0] === "/";
      const blank = token[0] === "/" || token === ",";
      strict += text.slice(copied, index);
      strict += blank ? found.replace(/.+/g, " ") : token.length > 1 ? `"${token}"` : toPlainCharacters(token);
      copied = notable.lastIndex;
    }
  }
  strict += text.slice(copied);
  // A comment may have stood between a last comma and its bracket.
  return commented ? toStrictJson(strict) : strict;
}

function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return Math.min(at + 1, text.length);
}

/** One line of JSON, in which infinity is "Infinity", a complex number is [re, im], and a matrix is an array of rows. */
export function formatJson(value: unknown): string {
  return JSON.stringify(value, (_, entry: unknown) => {
    if (entry instanceof Complex) return [entry.re, entry.im];
    return typeof entry === "number" && !Number.isFinite(entry) ? String(entry) : entry;
  });
}
