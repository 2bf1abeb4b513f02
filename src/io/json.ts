// JSON as this package reads and writes it.

import { Complex } from "complex.js";
import { MudeltaError } from "../common/errors.ts";

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/.source;

/** The value of a JSON text. Bare NaN and Infinity, as Python writes them, become strings that a reader can report. */
export function parseJson(text: string): unknown {
  if (text.trim() === "") throw new MudeltaError("invalid-file", "It is empty.");
  const quoted = text.replace(new RegExp(`${STRING}|-?\\b(?:NaN|Infinity|Inf)\\b`, "g"), (token) =>
    token[0] === '"' ? token : `"${token}"`,
  );
  let value: unknown;
  try {
    value = JSON.parse(quoted);
  } catch (error) {
    const message = (error as Error).message.replace(/\s+/g, " ");
    const position = /position (\d+)/.exec(message);
    const line = position ? ` on line ${quoted.slice(0, Number(position[1])).split("\n").length}` : "";
    throw new MudeltaError(
      "invalid-file",
      `It is not valid JSON${line}: ${message.replace(/ in JSON at position.*/, "")}.`,
      { cause: error },
    );
  }
  rejectRepeatedKeys(quoted);
  return value;
}

/** JSON.parse would silently keep the last of them. */
function rejectRepeatedKeys(text: string): void {
  const open: Set<string>[] = [];
  for (const [token, key] of text.matchAll(new RegExp(`(${STRING})\\s*:|${STRING}|[{}]`, "g"))) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (key && open[open.length - 1].has(key))
      throw new MudeltaError("invalid-file", `The key ${key} appears twice.`);
    else if (key) open[open.length - 1].add(key);
  }
}

/** One line of JSON, in which infinity is "Infinity", a complex number is [re, im], and a matrix is an array of rows. */
export function formatJson(value: unknown): string {
  return JSON.stringify(value, (_, entry: unknown) => {
    if (entry instanceof Complex) return [entry.re, entry.im];
    return typeof entry === "number" && !Number.isFinite(entry) ? String(entry) : entry;
  });
}
