// The public MAT files against their manifest, and the SLICOT models against the references stored beside them.

import { readFileSync } from "node:fs";
import { MudeltaError } from "../src/common/errors.ts";
import { frequencyResponse } from "../src/frequency/analysis.ts";
import { readMat } from "../src/io/mat/read.ts";
import { parseModel } from "../src/io/model-file.ts";
import type { NumericValue, Value } from "../src/io/workspace/value.ts";
import { maxNorm } from "../src/linalg/vector.ts";
import { hankelSingularValues } from "../src/lti/reduction.ts";
import type { StateSpace } from "../src/lti/state-space.ts";
import { dataPath, readData } from "./data.ts";

export const SLICOT = ["building", "cdplayer", "iss", "beam", "heat", "pde"];
export const LEADING = 5;
/** Smaller magnitudes in the references are rounding noise. */
export const FLOOR = 1e-8;

export const bytesOf = (name: string): Uint8Array => readFileSync(dataPath("mat", name));
export const manifest = (): Record<string, { variables?: Record<string, string> }> => readData("mat", "manifest.json");

function inManifestWords(value: Value): string {
  const plain = value.kind === "numeric" ? value.type : value.kind === "text" ? "char" : value.kind;
  return `${"className" in value && value.className ? `object(${value.className})` : plain} ${value.size.join("x")}`;
}

/** Whether each variable has the class and the size that the manifest lists. SciPy's name for the object store is none. */
export function matchesManifest(name: string): boolean {
  const listed = Object.entries(manifest()[name].variables ?? {}).filter(([key]) => !key.startsWith("__"));
  const found = Array.from(readMat(bytesOf(name)), ([key, value]) => [key, inManifestWords(value)]);
  return JSON.stringify(found) === JSON.stringify(listed);
}

/** The orders of the models that the file gives, or why it gives none. */
export function outcomeOf(name: string, variable?: string): string {
  try {
    return String((parseModel(bytesOf(name), { variable }).model as StateSpace).order);
  } catch (error) {
    if (!(error instanceof MudeltaError)) throw error;
    const several = /several models: (.*?)\./.exec(error.message)?.[1];
    if (several) return several.replace(/\w+/g, (each) => `${each} ${outcomeOf(name, each)}`);
    return /version 7\.3|E is singular|no model inside/.exec(error.message)?.[0] ?? `fault: ${error.message}`;
  }
}

/** The largest relative errors. */
export function slicotErrors(name: string): { hsv: number; mag: number } {
  const bytes = bytesOf(`${name}.mat`);
  const [system, variables] = [parseModel(bytes).model as StateSpace, readMat(bytes)];
  const [hsv, w, mag] = ["hsv", "w", "mag"].map((key) => (variables.get(key) as NumericValue).real());
  const leading = hankelSingularValues(system).slice(0, LEADING);
  const gains = frequencyResponse(system, w).flatMap((rows) =>
    rows[0].flatMap((_, j) => rows.map((row) => row[j].abs())),
  );
  const floor = FLOOR * maxNorm(mag);
  return {
    hsv: maxNorm(leading.map((value, k) => value / hsv[k] - 1)),
    mag: maxNorm(gains.map((gain, k) => (gain - mag[k]) / Math.max(mag[k], floor))),
  };
}
