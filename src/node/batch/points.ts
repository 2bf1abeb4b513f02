// The table of operating points: a column for each entry of a study that varies, and a row for each job.

import type { MudeltaError } from "../../common/errors.ts";
import { describe, suggestion } from "../../common/text.ts";
import { invalid } from "../../io/faults.ts";
import type { ModelFileOptions } from "../../io/file-options.ts";
import { type Row, readNumbers, readRows } from "../../io/table/rows.ts";
import { decodeText, toPlainCharacters } from "../../io/text.ts";
import type { Entry } from "./entries.ts";

export interface Point {
  /** Its name in the table, or else its number, from 1. */
  readonly name: string;
  readonly values: ReadonlyMap<Entry, number | string>;
}

const NAME = /^name$/i;
const NOTE = /^(note|comment|remark|description)s?$/i;

export function readPoints(
  content: Uint8Array,
  entries: readonly Entry[],
  decimalMark: ModelFileOptions["decimalMark"],
): Point[] {
  const spellings = spellingsOf(entries);
  const isHeader = ({ cells }: Row): boolean => cells.some((cell) => spellings.has(bare(cell)));
  const text = decodeText(content);
  const { rows: all, separator } = readRows(text, isHeader);
  const rows = all.filter((row) => !isRemark(row));
  // Whatever stands above the header is a title.
  const at = rows.findIndex(isHeader);
  if (at < 0) throw noHeader(text, spellings);
  const [header, ...data] = rows.slice(at);
  if (data.length === 0) throw invalid("It has no rows below its header.");
  const columns = columnsOf(header, spellings);
  for (const { line, cells } of data) {
    const stray = cells.findIndex((cell, j) => cell !== "" && !header.cells[j]);
    const hint = separator === "," ? " Decimal commas need semicolons between the cells." : "";
    if (stray >= 0)
      throw invalid(`Line ${line}, column ${stray + 1}: ${describe(cells[stray])} has no heading.${hint}`);
  }
  const numeric = [...columns].filter(([{ kind }]) => kind === "number").map(([, j]) => j);
  const numbers = readNumbers(data, numeric, separator, decimalMark);
  const nameColumn = header.cells.findIndex((cell) => NAME.test(cell) && !spellings.has(cell));
  const last = data[data.length - 1];
  if (/^(total|sum)s?$/i.test(last.cells[nameColumn] ?? ""))
    throw invalid(`Line ${last.line} looks like the sum of the others. Remove it, or give its point another name.`);
  return data.map((row, i) => ({
    name: nameColumn < 0 ? String(i + 1) : wordIn(row, nameColumn),
    values: new Map(
      [...columns].map(([entry, j]) => [
        entry,
        entry.kind === "number" ? numbers[numeric.indexOf(j)][i] : wordIn(row, j),
      ]),
    ),
  }));
}

// A spreadsheet's #N/A is no remark, and neither is a point that is named #1.
const isRemark = ({ cells }: Row): boolean => /^#( |$)/.test(cells[0]);

/** Without a unit, as in "mass (kg)". It is a note: the study has no units to convert to. */
const bare = (heading: string): string =>
  toPlainCharacters(heading).replace(/ *(\([^()]*\)|\[(?!\d+\])[^[\]]*\])$/, "");

/** An entry goes by its path, with or without its section. */
function spellingsOf(entries: readonly Entry[]): Map<string, Entry[]> {
  const spellings = new Map<string, Entry[]>();
  for (const entry of entries) {
    const short = entry.path.replace(/^[^.]+\./, "");
    spellings.set(short, [...(spellings.get(short) ?? []), entry]);
  }
  for (const entry of entries) spellings.set(entry.path, [entry]);
  return spellings;
}

/** A heading that names nothing is refused: were it skipped, a slip would give the same study for every row. */
function columnsOf({ line, cells }: Row, spellings: ReadonlyMap<string, readonly Entry[]>): Map<Entry, number> {
  const columns = new Map<Entry, number>();
  for (const [j, cell] of cells.entries()) {
    const [entry, other] = spellings.get(bare(cell)) ?? [];
    if (!entry && (cell === "" || NAME.test(cell) || NOTE.test(cell))) continue;
    const place = `Line ${line}, column ${j + 1}: ${describe(cell)}`;
    if (!entry) throw invalid(`${place} is no entry of the study.${hintFor([cell], spellings)}`);
    if (other) throw invalid(`${place} could be ${entry.path} or ${other.path}. Write the one that is meant.`);
    if (columns.has(entry)) throw invalid(`${place} sets ${entry.path} a second time.`);
    columns.set(entry, j);
  }
  return columns;
}

function noHeader(text: string, spellings: ReadonlyMap<string, readonly Entry[]>): MudeltaError {
  const { rows } = readRows(text, ({ cells }) => cells.length > 1);
  const headings = rows.slice(0, 5).flatMap(({ cells }) => cells.slice(0, 20));
  return invalid(
    `No header names an entry of the study.${hintFor(
      headings.filter((cell) => !NAME.test(cell)),
      spellings,
    )}`,
  );
}

function hintFor(headings: readonly string[], spellings: ReadonlyMap<string, readonly Entry[]>): string {
  const known = [...spellings.keys()];
  const inside = (name: string): string[] =>
    known.filter((path) => /^[.[]/.test(path.slice(name.length)) && path.startsWith(name));
  const hints = headings.map(bare).map((name) => {
    const [first] = inside(name);
    return first ? ` Did you mean "${first}"?` : suggestion(name, known);
  });
  return (
    hints.find(Boolean) ??
    ' A heading is a name under "define", or the path to a number that the study holds, such as "k.nominal". A column "note" is skipped.'
  );
}

function wordIn({ line, cells }: Row, column: number): string {
  if (!cells[column]) throw invalid(`Line ${line}, column ${column + 1}: the cell is empty.`);
  return cells[column];
}
