// Reading the public MAT files, the cost of reading as files grow, and exported C.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Random } from "../src/common/random.ts";
import { frd } from "../src/frequency/data.ts";
import { exportModel } from "../src/io/export/export.ts";
import { parseModel } from "../src/io/model-file.ts";
import { fromFunction } from "../src/linalg/algebra.ts";
import { range } from "../src/linalg/vector.ts";
import { StateSpace } from "../src/lti/state-space.ts";
import { bytesOf, LEADING, manifest, matchesManifest, outcomeOf, SLICOT, slicotErrors } from "./mat-files.ts";
import { errorOfC } from "./other-tools.ts";
import { runNode } from "./process.ts";
import { claim, printTable } from "./report.ts";

/** What counts as in proportion for ten times the size. A quadratic reader would need 100. */
const GROWTH = 15;

/** Prints the CPU time of reading a file, and how far that raises the peak of memory. */
const READER = `
  import { readFileSync } from "node:fs";
  import { parseModel, parseStudy } from "./dist/index.js";
  const [, path] = process.argv;
  const [before, start] = [process.memoryUsage().rss, process.cpuUsage()];
  (path.endsWith(".yaml") ? parseStudy : parseModel)(readFileSync(path));
  const { user, system } = process.cpuUsage(start);
  console.log(JSON.stringify([(user + system) / 1e6, (1024 * process.resourceUsage().maxRSS - before) / 1e6]));`;

export function files(): void {
  const folder = mkdtempSync(join(tmpdir(), "mudelta-"));
  publicFiles();
  exportedCode(folder);
  growth(folder);
  rmSync(folder, { recursive: true });
}

function publicFiles(): void {
  const rows = Object.entries(manifest()).map(([name, { variables }]) => ({
    name,
    outcome: outcomeOf(name),
    listed: variables ? (matchesManifest(name) ? "yes" : "no") : "",
  }));
  printTable([
    ["file", "variables as listed", "states, or the refusal"],
    ...rows.map(({ name, listed, outcome }) => [name, listed, outcome]),
  ]);
  const right = rows.filter(({ outcome, listed }) => listed !== "no" && !outcome.includes("fault"));
  const models = right.filter(({ outcome }) => /\b\d+$/.test(outcome) && !outcome.startsWith("version")).length;
  claim(
    right.length === rows.length,
    `of ${rows.length} MAT files, ${models} give their models and ${right.length - models} are refused by name`,
    "all",
  );
  const errors = SLICOT.map(slicotErrors);
  for (const [key, what] of [
    ["hsv", `first ${LEADING} Hankel singular values`],
    ["mag", "magnitudes"],
  ] as const) {
    const largest = Math.max(...errors.map((error) => error[key]));
    claim(
      largest <= 1e-6,
      `the ${what} of ${SLICOT.length} SLICOT models match to ${largest.toExponential(1)}`,
      "1e-6",
    );
  }
}

function exportedCode(folder: string): void {
  const controller = parseModel(bytesOf("skogestad-aeroK.mat"), { variable: "K" }).model as StateSpace;
  const error = errorOfC(folder, controller, 0.001, "c");
  claim(
    error <= 1e-10,
    `C for ${controller.order} states has no warning, and matches to ${error.toExponential(1)}`,
    "1e-10",
  );
}

/** With about this many random numbers. */
function contentOf(format: "json" | "mat" | "npz" | "m" | "csv" | "yaml", count: number): string | Uint8Array {
  const random = new Random(1);
  if (format === "csv") {
    const frequencies = range(0, Math.round(count / 3)).map((k) => k + random.uniform(0, 0.5));
    return exportModel(
      frd(
        frequencies,
        frequencies.map(() => [random.normal(), random.normal()] as const),
      ),
      { format },
    ).content;
  }
  const size = Math.round(Math.sqrt(count));
  const system = new StateSpace(
    fromFunction(size, size, () => random.normal()),
    size - 1,
  );
  if (format !== "yaml") return exportModel(system, { format }).content;
  return `mudelta: 1\ndefine:\n  G: ${JSON.stringify(system)}\nloop:\n  y: G * u\n`;
}

function growth(folder: string): void {
  const rows = (["json", "mat", "npz", "m", "csv", "yaml"] as const).map((format) => {
    const perByte = 1e4 / contentOf(format, 1e4).length;
    const [small, large] = [1e6, 1e7].map((bytes) => {
      const path = join(folder, `model.${format}`);
      writeFileSync(path, contentOf(format, bytes * perByte));
      return runNode<number[]>("--input-type=module", "--eval", READER, path).result;
    });
    return { format, small, large, ratios: large.map((value, k) => value / small[k]) };
  });
  console.log();
  printTable([
    ["format", "CPU s, 1 MB", "10 MB", "ratio", "memory MB, 1 MB", "10 MB", "ratio"],
    ...rows.map(({ format, small, large, ratios }) => [
      format,
      ...[0, 1].flatMap((k) => [small[k].toFixed(k ? 0 : 2), large[k].toFixed(k ? 0 : 2), ratios[k].toFixed(1)]),
    ]),
  ]);
  for (const [k, what] of ["time", "memory"].entries()) {
    const largest = Math.max(...rows.map(({ ratios }) => ratios[k]));
    claim(
      largest <= GROWTH,
      `ten times the size takes at most ${largest.toFixed(1)} times the ${what}`,
      String(GROWTH),
    );
  }
}
