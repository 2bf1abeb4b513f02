import { alignColumns, formatNumber } from "../src/common/text.ts";

export function printTable(rows: readonly (readonly (string | number)[])[]): void {
  const cells = rows.map((row) => row.map((cell) => (typeof cell === "number" ? formatNumber(cell) : cell)));
  console.log(`${alignColumns(cells, "left").join("\n")}\n`);
}

/** Prints a measured figure beside its target. A miss makes the run exit with 1. */
export function claim(met: boolean, measured: string, target: string): void {
  console.log(`${met ? "met   " : "MISSED"}  ${measured} (target: ${target})`);
  if (!met) process.exitCode = 1;
}

export const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
