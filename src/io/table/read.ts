// Frequency responses as analysers and spreadsheets export them. A unit comes from the header or from the user, and is
// never guessed: a table in the wrong one would look just as plausible.

import { MudeltaError } from "../../common/errors.ts";
import { describe } from "../../common/text.ts";
import type { LftModel } from "../../lft/model.ts";
import { range } from "../../linalg/vector.ts";
import { invalid, listed } from "../faults.ts";
import { CHOICES, FREQUENCY_UNITS, type ModelFileOptions } from "../file-options.ts";
import { parseJson } from "../json.ts";
import { fromResponseData, statedFacts } from "../response-data.ts";
import { type Heading, type Quantity, readHeading } from "./header.ts";
import { isData, type Row, readNumbers, readRows, SIGNATURE } from "./rows.ts";

const ASK_COLUMNS =
  'Name the columns in order with the option "columns", as in frequency,skip,magnitude,phase or frequency,real,imaginary.';
const LONGEST_TITLE = 1000;

export function readTable(text: string, options: ModelFileOptions): LftModel {
  const { rows, separator } = readRows(text);
  const { names, data } = findHeader(rows, options.columns, separator === " ");
  const headings = names.flatMap((name, column) => readHeading(name, column) ?? []);
  const wide = data.find(({ cells }) => cells.length > names.length);
  if (wide) {
    const hint = separator === "," ? " Decimal commas need semicolons between the cells." : "";
    throw invalid(`Line ${wide.line} has ${wide.cells.length} cells, but ${names.length} columns are named.${hint}`);
  }
  const frequency = frequencyColumn(headings);
  const grid = responseColumns(headings, names);
  const pairs = grid.flat();
  const unit = unitsOf([frequency, ...pairs.flat()], options);
  const columns = [frequency, ...pairs.flat()].map(({ column }) => column);
  const [given, ...parts] = readNumbers(data, columns, separator, options.decimalMark);

  const scale = FREQUENCY_UNITS[unit.get(frequency) as keyof typeof FREQUENCY_UNITS];
  const entryAt = (pair: number, k: number): [number, number] => {
    const [first, second] = pairs[pair];
    const [a, b] = [parts[2 * pair][k], parts[2 * pair + 1][k]];
    if (first.quantity === "real") return [a, b];
    if (a < 0 && unit.get(first) !== "dB")
      throw invalid(`Line ${data[k].line}: the magnitude ${a} is negative, which only one in dB can be.`);
    const size = unit.get(first) === "dB" ? 10 ** (a / 20) : a;
    const angle = unit.get(second) === "degrees" ? ((b % 360) * Math.PI) / 180 : b;
    return [size * Math.cos(angle), size * Math.sin(angle)];
  };
  const order = range(0, data.length);
  if (given.every((value, k) => k === 0 || value < given[k - 1])) order.reverse();
  return fromResponseData({
    frequencies: order.map((k) => given[k] * scale),
    response: order.map((k) => grid.map((row, i) => row.map((_, j) => entryAt(i * row.length + j, k)))),
    ...remarks(rows),
    ...statedFacts(options),
  });
}

/** What our own tables say above their header. In another's, "dt" could be the sample time of the recording. */
function remarks(rows: readonly Row[]): object {
  if (rows[0].cells[0] !== SIGNATURE) return {};
  const found = rows
    .slice(1, 6)
    .map(({ cells }) => /^# (unstablePoles|integrators|dt|inputs|outputs) = (.*)/.exec(cells[0]) ?? []);
  const read = (key: string, text: string): unknown =>
    parseJson(key.endsWith("puts") ? `[${text.replace(/'([^']*)'/g, '"$1",')}]` : text);
  return Object.fromEntries(found.flatMap(([, key, text]) => (key ? [[key, read(key, text)]] : [])));
}

// A spreadsheet's #N/A is no remark.
function isRemark({ cells }: Row): boolean {
  return /^[#%]( |$)/.test(cells[0]) || (cells.length === 1 && /^([#%]|end$)/i.test(cells[0]));
}

/** The header is the last row to name a frequency before the data. Whatever stands above it is a title. */
function findHeader(
  rows: readonly Row[],
  columns: readonly string[] | undefined,
  spaced: boolean,
): { names: readonly string[]; data: Row[] } {
  const dataAfter = (last: number): number => rows.findIndex((row, k) => k > last && isData(row) && !isRemark(row));
  const from = (start: number): Row[] => rows.slice(start).filter((row) => !isRemark(row));
  const first = dataAfter(-1);
  if (first < 0) throw invalid("It has no rows of numbers.");
  if (columns) return { names: columns, data: from(first) };

  const headers = rows
    .slice(0, LONGEST_TITLE)
    .map((row) => (isData(row) ? [] : row.cells.slice(Number(spaced && /^[#%]$/.test(row.cells[0])))));
  const scores = headers.map((cells) => {
    const quantities = new Set(cells.flatMap((cell, j) => readHeading(cell, j)?.quantity ?? []));
    return quantities.has("frequency") && cells.length > 1 ? Math.min(quantities.size, 3) : 0;
  });
  // The details of an export can look like data, so the search starts at the first row that names the most.
  const named = scores.indexOf(Math.max(1, ...scores));
  if (named < 0) {
    const above = first > 0 ? `It has ${listed(rows[first - 1].cells.map(describe))} above the numbers. ` : "";
    throw invalid(`No header names a frequency. ${above}${ASK_COLUMNS}`);
  }
  const start = dataAfter(named);
  if (start < 0) throw invalid("It has no rows of numbers below its header.");
  const last = scores.findLastIndex((score, k) => score > 0 && k < start);
  const isUnit = (cell: string, j: number): boolean => (readHeading(cell, j)?.rank ?? 2) === 2 || /^\W*abs/i.test(cell);
  const [top, units] =
    scores[last - 1] > 0 && headers[last].every(isUnit) ? headers.slice(last - 1) : [headers[last], []];
  const names = range(0, Math.max(top.length, units.length)).map(
    (j) => (top[j] ?? "") + (units[j] ? ` (${units[j]})` : ""),
  );
  return { names, data: from(last + 1) };
}

/** The headings that name a quantity best. */
function best(headings: readonly Heading[], quantity: Quantity): Heading[] {
  const all = headings.filter((heading) => heading.quantity === quantity);
  const rank = all.reduce((least, heading) => Math.min(least, heading.rank), Infinity);
  return all.filter((heading) => heading.rank === rank);
}

function frequencyColumn(headings: readonly Heading[]): Heading {
  const all = best(headings, "frequency");
  // The same frequencies may be there in two units.
  if (all.length === 1 || (all.length === 2 && all[0].unit && all[1].unit && all[0].unit !== all[1].unit))
    return all[0];
  throw invalid(`${all.length === 0 ? "No column is" : `${textsOf(all)} could each be`} the frequency. ${ASK_COLUMNS}`);
}

const textsOf = (headings: readonly Heading[]): string => listed(headings.map(({ text }) => describe(text)));

/** The two columns of each entry, indexed [output][input]. */
function responseColumns(headings: readonly Heading[], names: readonly string[]): Heading[][][] {
  const forms = [
    ["real", "imaginary"],
    ["magnitude", "phase"],
  ] as const;
  const sides = forms
    .map((form) => form.map((quantity) => best(headings, quantity)))
    .find((form) => form.every(({ length }) => length > 0));
  if (!sides)
    throw invalid(
      `A response needs real and imaginary parts, or magnitude and phase, but the columns are ${listed(names.map(describe))}. ${ASK_COLUMNS}`,
    );
  if (sides.every(({ length }) => length === 1)) return [[sides.flat()]];
  const all = sides.flat();
  const numbers = [0, 1].map((side) =>
    [...new Set(all.map(({ entry }) => entry?.[side] ?? Number.NaN))].sort((a, b) => a - b),
  );
  const places = sides.map((side) => new Map(side.map((heading) => [String(heading.entry), heading])));
  const size = numbers[0].length * numbers[1].length;
  if (all.some(({ entry }) => !entry) || all.length !== 2 * size || places.some((side) => side.size !== size))
    throw invalid(
      `The columns ${textsOf(all)} are no single response, and no full transfer matrix with headings such as Re(1,2). ${ASK_COLUMNS}`,
    );
  return numbers[0].map((i) => numbers[1].map((j) => places.map((side) => side.get(String([i, j])) as Heading)));
}

/** Asks for all that are missing at once. */
function unitsOf(headings: readonly Heading[], options: ModelFileOptions): Map<Heading, string | undefined> {
  const missing = new Map<string, string>();
  const units = headings.map((heading) => {
    const { quantity, unit, text } = heading;
    if (quantity === "real" || quantity === "imaginary") return [heading, undefined] as const;
    const key = `${quantity}Unit` as const;
    const chosen = options[key];
    if (unit && chosen && unit !== chosen)
      throw new MudeltaError(
        "invalid-option",
        `The heading ${describe(text)} says ${unit}, but the option "${key}" says ${chosen}.`,
      );
    if (!unit && !chosen)
      missing.set(key, `for ${describe(text)}, give the option "${key}" (${CHOICES[key].join(", ")})`);
    return [heading, unit ?? chosen] as const;
  });
  if (missing.size > 0) throw invalid(`The header does not state every unit: ${[...missing.values()].join("; ")}.`);
  return new Map(units);
}
