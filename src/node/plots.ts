import { extname } from "node:path";
import type { TopLevelSpec } from "vega-lite";
import { MudeltaError } from "../common/errors.ts";
import { renderSvg } from "../plot/render.ts";
import { writeAtomically } from "./files.ts";

/** Writes a plot as an image (`.svg`) or as its specification (`.json`). */
export async function writePlot(spec: TopLevelSpec, path: string): Promise<void> {
  const format = extname(path).toLowerCase();
  if (format !== ".svg" && format !== ".json")
    throw new MudeltaError("unsupported", `Cannot write ${path}: the name of a plot must end in .svg or .json.`);
  await writeAtomically(path, format === ".svg" ? await renderSvg(spec) : JSON.stringify(spec));
}
