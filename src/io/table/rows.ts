// The rows and the numbers of a table, with the separator and the decimal mark that its own content shows.

import { MudeltaError } from "../../common/errors.ts";
import { Budget } from "../../common/limits.ts";
import { describe } from "../../common/text.ts";
import { parseDecimal, toPlainCharacters } from "../text.ts";

export interface Row {
  readonly line: number;
  /** Trimmed, and without the empty ones at the end. */
  readonly cells: readonly string[];
}

/** The first line of a table that has remarks of ours. */
export const SIGNATURE = "# Written by mudelta";

/** In order of preference. A space stands for any run of them. */
const SEPARATORS = ["\t", ";", ",", " "];
const SAMPLE = 200_000;

/** Whether a row is meant as data, even if it has a fault. */
export function isData({ cells }: Row): boolean {
  const numeric = (cell: string): boolean =>
    /^[(+-]?[.,]?\d[^;\t]*$/.test(toPlainCharacters(cell)) && !/\d +[+-]?\d/.test(cell);
  return cells.filter(numeric).length >= 2;
}

/** The separator is the one that gives the most rows that fit. */
export function readRows(text: string, fits: (row: Row) => boolean = isData): { rows: Row[]; separator: string } {
  const stated = /^"?sep=(.)"?\n/i.exec(text)?.[1];
  const start = text.slice(0, SAMPLE);
  const scores = SEPARATORS.map((separator) => split(start, separator).filter(fits).length);
  const separator = stated ?? SEPARATORS[scores.indexOf(Math.max(...scores))];
  return { rows: split(text, separator), separator };
}

function split(text: string, separator: string): Row[] {
  const rows: Row[] = [];
  const budget = new Budget();
  const spaced = separator === " ";
  const mark = spaced ? " \\t" : `\\u${separator.charCodeAt(0).toString(16).padStart(4, "0")}`;
  // A quote that is not closed within a few lines is an ordinary character, so it cannot swallow the data.
  const cell = new RegExp(
    ` *(?:"((?:[^"]|""){0,1000})"${spaced ? "" : " *"}(?![^${mark}\\n])|([^${mark}\\n]*))([${mark}\\n]?)`,
    "y",
  );
  let [cells, line, first]: [string[], number, number] = [[], 1, 1];
  for (let match = cell.exec(text); match; match = cell.exec(text)) {
    const [, quoted, plain, end] = match;
    const content = (quoted?.replaceAll('""', '"') ?? plain).trim();
    budget.spend("unpacked", 32);
    // Between spaces, a unit in brackets belongs to the name before it.
    if (spaced && /^[([][^\d.-]/.test(content) && cells.length > 0) cells[cells.length - 1] += ` ${content}`;
    else if (!spaced || content !== "") cells.push(content);
    if (quoted?.includes("\n")) line += quoted.split("\n").length - 1;
    if (end !== "\n" && end !== "") continue;
    while (cells.at(-1) === "") cells.pop();
    if (cells.length > 0) {
      budget.spend("items", 1);
      rows.push({ line: first, cells });
    }
    if (end === "") break;
    [cells, first] = [[], ++line];
  }
  return rows;
}

const GROUPED = {
  point: /^[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?$/,
  comma: /^[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?$/,
};
type Mark = keyof typeof GROUPED;

function parseWith(mark: Mark, cell: string): number | undefined {
  const plain = toPlainCharacters(cell);
  const digits = GROUPED[mark].test(plain) ? plain.replace(mark === "point" ? /[,' ]/g : /[.' ]/g, "") : plain;
  if (mark === "point") return parseDecimal(digits);
  return digits.includes(".") ? undefined : parseDecimal(digits.replace(",", "."));
}

/** The chosen columns. One decimal mark holds for all, so a single number like 0,5 settles what 1,234 is. */
export function readNumbers(
  rows: readonly Row[],
  columns: readonly number[],
  separator: string,
  given: Mark | undefined,
): Float64Array[] {
  const mark = given ?? markOf(rows, columns, separator);
  const numbers = columns.map(() => new Float64Array(rows.length));
  for (const [i, { line, cells }] of rows.entries()) {
    for (const [k, column] of columns.entries()) {
      const cell = cells[column] ?? "";
      const value = parseWith(mark, cell);
      if (value === undefined || !Number.isFinite(value)) {
        const other = parseWith(mark === "point" ? "comma" : "point", cell);
        const fault = Number.isFinite(other)
          ? `is no number with the table's decimal ${mark}`
          : "is no plain, finite number";
        throw new MudeltaError(
          "invalid-file",
          `Line ${line}, column ${column + 1}: ${cell ? `${describe(cell)} ${fault}` : "the cell is empty"}.`,
        );
      }
      numbers[k][i] = value;
    }
  }
  return numbers;
}

function markOf(rows: readonly Row[], columns: readonly number[], separator: string): Mark {
  let doubt: string | undefined;
  for (const { line, cells } of rows) {
    for (const cell of columns.map((column) => cells[column] ?? "")) {
      const [point, comma] = [parseWith("point", cell), parseWith("comma", cell)];
      if (point === comma) continue;
      if (point === undefined || comma === undefined) return point === undefined ? "comma" : "point";
      // Without a comma in it, a number is in doubt only where semicolons hint at decimal commas.
      if (cell.includes(",") || separator === ";")
        doubt ??= `Line ${line}: ${describe(cell)} could be ${point} or ${comma}.`;
    }
  }
  if (doubt) throw new MudeltaError("invalid-file", `${doubt} Say "point" or "comma" with the option "decimalMark".`);
  return "point";
}
