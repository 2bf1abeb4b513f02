// A model as text: JSON, and scripts that define its matrices. The scripts need no toolbox.

import { Budget } from "../../common/limits.ts";
import { rowOf } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { range } from "../../linalg/vector.ts";
import { quoteMatlab } from "../matlab/tokens.ts";
import type { Fields } from "../model-keys.ts";
import { formatExactly } from "../text.ts";

/** The entries of each row, with commas between them. */
export function rowTexts(matrix: Matrix, format: (entry: number) => string = formatExactly): string[] {
  const budget = new Budget();
  return range(0, matrix.rows).map((i) => {
    const row = Array.from(rowOf(matrix, i), format).join(", ");
    budget.spend("file", row.length, "The text of the model");
    return row;
  });
}

export function nestedRows(matrix: Matrix, indent: string, margin = ""): string {
  if (matrix.rows === 0) return "[]";
  const rows = rowTexts(matrix).map((row) => `${margin}${indent}[${row}]`);
  return `[\n${rows.join(",\n")}\n${margin}]`;
}

export function equationsOf(discrete: boolean): string {
  return discrete ? "x[k+1] = A x[k] + B u[k], y[k] = C x[k] + D u[k]" : "dx/dt = A x + B u, y = C x + D u";
}

/** JSON.stringify drops the sign of a zero. */
function exactJson(value: unknown): string {
  if (typeof value === "number") return formatExactly(value);
  return Array.isArray(value) ? `[${value.map(exactJson).join(", ")}]` : JSON.stringify(value);
}

export function formatModelJson(data: Fields): string {
  const lines = Object.entries(data)
    .filter(([key, value]) => key !== "dt" || value !== 0)
    .map(([key, value]) => {
      if (!(value instanceof Matrix)) return `  "${key}": ${exactJson(value)}`;
      return `  "${key}": ${value.data.length > 0 ? nestedRows(value, "  ", "  ") : "[]"}`;
    });
  return `{\n${lines.join(",\n")}\n}\n`;
}

export function formatMatlab(data: Fields): string {
  const literal = (value: unknown): string => {
    if (typeof value === "number") return formatExactly(value);
    if (typeof value === "string") return quoteMatlab(value);
    if (value instanceof Matrix)
      return value.data.length > 0
        ? `[\n  ${rowTexts(value).join(";\n  ")}\n]`
        : `zeros(${value.rows}, ${value.columns})`;
    if (!Array.isArray(value))
      return `struct(${Object.entries(value as Fields)
        .flat()
        .map(literal)
        .join(", ")})`;
    const list = value.map(literal).join(", ");
    return typeof value[0] === "number" ? `[${list}]` : `{${list}}`;
  };
  return [
    `% ${equationsOf(data.dt !== 0)}. Written by mudelta.`,
    "% With a control toolbox: sys = ss(A, B, C, D, dt)",
    ...Object.entries(data).map(([name, value]) => `${name} = ${literal(value)};`),
    "",
  ].join("\n");
}

export function formatPython(data: Fields): string {
  const literal = (value: unknown): string => {
    if (!(value instanceof Matrix)) return JSON.stringify(value);
    return value.data.length > 0
      ? `np.array(${nestedRows(value, "    ")}, dtype=float)`
      : `np.zeros((${value.rows}, ${value.columns}))`;
  };
  return [
    `# ${equationsOf(data.dt !== 0)}. Written by mudelta.`,
    "# With python-control: sys = control.ss(A, B, C, D, dt)",
    "import numpy as np",
    "",
    ...Object.entries(data).map(([name, value]) => `${name} = ${literal(value)}`),
    "",
  ].join("\n");
}
