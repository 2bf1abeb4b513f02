// A panel for each entry of a transfer matrix.

import { MudeltaError } from "../common/errors.ts";
import type { LftModel } from "../lft/model.ts";
import { range } from "../linalg/vector.ts";
import { type Panel, WIDTH } from "./chart.ts";

const MAX_ROWS = 6;
const MAX_COLUMNS = 4;

export interface Layout {
  readonly rows: number;
  readonly columns: number;
  /** Of one panel, and of all. */
  readonly width: number;
  readonly total: number;
  readonly notes: string[];
  /** Empty for a system with one entry that has no name, or is a loop that was cut open. */
  heading(row: number, column: number): string;
}

export function layoutOf(models: readonly (readonly [string, LftModel])[], owner: string): Layout {
  const [[, { outputCount, inputCount, inputs, outputs }]] = models;
  const odd = models.find(([, model]) => model.outputCount !== outputCount || model.inputCount !== inputCount);
  if (odd)
    throw new MudeltaError(
      "size-mismatch",
      `${owner} overlays models of one size, but "${odd[0]}" is ${odd[1].outputCount}×${odd[1].inputCount} and the first is ${outputCount}×${inputCount}.`,
    );
  const [rows, columns] = [Math.min(outputCount, MAX_ROWS), Math.min(inputCount, MAX_COLUMNS)];
  const width = columns === 1 ? WIDTH : columns === 2 ? 300 : 220;
  const whole = rows === outputCount && columns === inputCount;
  return {
    rows,
    columns,
    width,
    total: columns * width,
    notes: whole ? [] : [`The first ${rows}×${columns} entries of ${outputCount}×${inputCount}`],
    heading: (i, j) =>
      outputCount * inputCount === 1 && (!outputs || outputs[0].startsWith("+"))
        ? ""
        : `${inputs?.[j] || `input ${j + 1}`} → ${outputs?.[i] || `output ${i + 1}`}`,
  };
}

/** The panels of each entry, one above the other, in the grid of the matrix. */
export function arrange(
  layout: Layout,
  panels: (row: number, column: number) => Panel[],
): { vconcat: { hconcat: { vconcat: Panel[]; spacing: number }[] }[]; spacing: number } {
  const headed = (i: number, j: number): Panel[] =>
    panels(i, j).map((panel, k) => {
      const text = layout.heading(i, j);
      return k === 0 && text
        ? { ...panel, title: { text, fontSize: 12, anchor: "middle", frame: "group", offset: 4, limit: layout.width } }
        : panel;
    });
  return {
    vconcat: range(0, layout.rows).map((i) => ({
      hconcat: range(0, layout.columns).map((j) => ({ vconcat: headed(i, j), spacing: 8 })),
    })),
    spacing: 14,
  };
}
