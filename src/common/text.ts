/** A number to a few significant digits, without trailing zeros. */
export function formatNumber(value: number, digits = 6): string {
  if (!Number.isFinite(value) || value === 0) return String(value);
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size < 1e-4 || size >= 1e7 ? rounded.toExponential() : String(rounded);
}

/** A real number, or a complex one together with its conjugate. */
export function formatRoot(root: { re: number; im: number }, digits = 6): string {
  const real = formatNumber(root.re, digits);
  return root.im === 0 ? real : `${real} ± ${formatNumber(Math.abs(root.im), digits)}j`;
}

/** A bound to five digits, rounded away from what it bounds, so that it stays one. */
export function formatBound(value: number, side: "lower" | "upper"): string {
  const [unit, round] = [10 ** (Math.floor(Math.log10(value)) - 4), side === "lower" ? Math.floor : Math.ceil];
  return formatNumber(value > 0 && value < Infinity ? round(Number((value / unit).toPrecision(12))) * unit : value);
}

export function formatBounds({ lower, upper }: { lower: number; upper: number }): string {
  return lower === Infinity ? "infinite" : `${formatBound(lower, "lower")} to ${formatBound(upper, "upper")}`;
}

export function atFrequency(frequency: number | null, digits = 6): string {
  return frequency === null
    ? ""
    : frequency === Infinity
      ? " at infinite frequency"
      : ` at ${formatNumber(frequency, digits)} rad/s`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A short description of any value, for an error message. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return "an array";
  if (value instanceof Promise) return "a promise (await it)";
  if ("inputCount" in value) return "a model";
  // Most often this is a result, of which one field was meant.
  const field = ["model", "system", "controller"].find((key) => key in value);
  return field ? `an object (is its .${field} meant?)` : "an object";
}

/** ` Did you mean "x"?` for the known name that `name` could be a slip for, or an empty string. */
export function suggestion(name: string, known: readonly string[]): string {
  const distances = known.map((other) => editDistance(name.slice(0, 40).toLowerCase(), other.toLowerCase()));
  const least = distances.reduce((a, b) => Math.min(a, b), Infinity);
  return least <= 1 + name.length / 4 && least < name.length
    ? ` Did you mean "${known[distances.indexOf(least)]}"?`
    : "";
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] === b[j] ? 0 : 1)));
    row = next;
  }
  return row[b.length];
}

/** Rows of cells as lines with aligned columns. */
export function alignColumns(rows: readonly (readonly string[])[], align: "left" | "right"): string[] {
  const widths: number[] = [];
  for (const row of rows) for (const [j, cell] of row.entries()) widths[j] = Math.max(widths[j] ?? 0, cell.length);
  const pad = (cell: string, j: number): string =>
    align === "left" ? cell.padEnd(widths[j]) : cell.padStart(widths[j]);
  return rows.map((row) => row.map(pad).join("  ").trimEnd());
}
