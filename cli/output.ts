import { alignColumns } from "../src/common/text.ts";
import { formatJson } from "../src/io/json.ts";

export interface OutputFlags {
  json?: boolean;
}

let printed = false;

/** With `--json`, unless the result is out already, as when only the writing of a file has failed. */
export function printError(code: string, message: string): void {
  if (!printed) console.log(JSON.stringify({ error: { code, message } }));
}

/** Prints the result for a program, or the lines for a person. */
export function print(flags: OutputFlags, result: object, lines: () => string[]): void {
  console.log(flags.json ? formatJson(result) : lines().join("\n"));
  printed = true;
}

/** Labels and values in two columns. A row that is false is left out. */
export function table(rows: readonly (readonly [string, string] | false)[]): string[] {
  return alignColumns(
    rows.filter((row) => row !== false),
    "left",
  );
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
