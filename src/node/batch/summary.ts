// A job's row in the summary. Its figures are read from the text of its result file, so the two cannot differ.

import * as z from "zod/mini";
import { real } from "../../io/result/schema.ts";
import type { Failure } from "./job.ts";
import type { Label } from "./plan.ts";

const bounds = z._default(z.nullable(z.object({ lower: real, upper: real })), null);
const figures = z.object({
  status: z.string(),
  value: z._default(z.nullable(real), null),
  robustlyStable: z.nullable(z.boolean()),
  stabilityMargin: bounds,
  worstCaseGain: bounds,
  robustPerformance: bounds,
  goals: z._default(z.record(z.string(), z.object({ value: real, guarantee: z.nullable(real), met: z.boolean() })), {}),
  parameters: z._default(z.record(z.string(), z.record(z.string(), real)), {}),
  warnings: z._default(z.array(z.object({ code: z.string(), message: z.string() })), []),
});

type Figures = z.infer<typeof figures>;

/** Its `status` is that of its result, or "failed", or "pending" if it has not ended. */
export interface SummaryRow extends Label, Figures {
  /** Whether the answer is yes: the single command would exit with 0. */
  readonly ok: boolean;
  readonly error: Failure | null;
  /** The result file, or the file of the error. */
  readonly output: string | null;
  readonly seconds: number | null;
  /** Whether an earlier run gave the result. */
  readonly resumed: boolean;
}

export function pendingRow({ name, file, point }: Label): SummaryRow {
  const none = figures.parse({ status: "pending", robustlyStable: null });
  return { name, file, point, ok: false, ...none, error: null, output: null, seconds: null, resumed: false };
}

/** Undefined for a text that is no result file. */
export function readFigures(text: string): (Figures & { ok: boolean }) | undefined {
  try {
    const found = figures.parse(JSON.parse(text).result);
    return { ...found, ok: found.robustlyStable === true && !["not-stabilized", "infeasible"].includes(found.status) };
  } catch {
    return undefined;
  }
}

type Cell = string | number | boolean | null | undefined;

/** A table with commas and decimal points, in which every number keeps all its digits. */
export function formatSummary(rows: readonly SummaryRow[]): string {
  const nested = (prefix: string, record: object | null): [string, Cell][] =>
    Object.entries(record ?? {}).flatMap(([key, value]) =>
      typeof value === "object" && value !== null ? nested(`${prefix}${key}.`, value) : [[prefix + key, value]],
    );
  const groups: ((row: SummaryRow) => [string, Cell][])[] = [
    ({ name, file }) => nested("", { name, file }),
    ({ point }) => nested("", point),
    ({ status, ok, value, robustlyStable }) => nested("", { status, ok, value, robustlyStable }),
    ...(["stabilityMargin", "worstCaseGain", "robustPerformance", "goals", "parameters"] as const).map(
      (key) => (row: SummaryRow) => nested(`${key}.`, row[key]),
    ),
    ({ seconds, warnings, error }) => [
      ["seconds", seconds && Number(seconds.toFixed(3))],
      ["message", error?.message ?? warnings.map(({ message }) => message).join(" ")],
    ],
  ];
  const parts = groups.map((group) => {
    const cells = rows.map((row) => new Map(group(row)));
    return { cells, headings: [...new Set(cells.flatMap((row) => [...row.keys()]))] };
  });
  const lines = [
    parts.flatMap(({ headings }) => headings),
    ...rows.map((_, i) => parts.flatMap(({ cells, headings }) => headings.map((heading) => cells[i].get(heading)))),
  ];
  return lines.map((line) => `${line.map(formatCell).join(",")}\n`).join("");
}

function formatCell(cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  // A spreadsheet would run a text that starts like a formula.
  const inert = /^\s*[=+@-]/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
