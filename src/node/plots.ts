import { createRequire } from "node:module";
import { extname } from "node:path";
import type { TopLevelSpec } from "vega-lite";
import { MudeltaError } from "../common/errors.ts";
import { checkArgument, text } from "../common/options.ts";
import { renderHtml } from "../plot/page.ts";
import { renderSvg, requireSpec } from "../plot/render.ts";
import { writeAtomically } from "./files.ts";

/** At twice the size, with a font of our own: resvg drops any text that it has no font for. */
async function renderPng(spec: TopLevelSpec): Promise<Uint8Array> {
  const [svg, { Resvg }] = await Promise.all([renderSvg(spec), import("@resvg/resvg-js")]);
  const { resolve } = createRequire(import.meta.url);
  const fontFiles = ["", "-Bold"].map((weight) => resolve(`dejavu-fonts-ttf/ttf/DejaVuSans${weight}.ttf`));
  const font = { fontFiles, loadSystemFonts: false, defaultFontFamily: "DejaVu Sans" };
  return new Resvg(svg, { font, fitTo: { mode: "zoom", value: 2 } }).render().asPng();
}

const RENDERERS: Readonly<Record<string, (spec: TopLevelSpec) => Promise<string | Uint8Array>>> = {
  ".svg": renderSvg,
  ".png": renderPng,
  ".html": renderHtml,
  ".json": async (spec) => JSON.stringify(requireSpec(spec)),
};

export function rendererFor(path: string): (typeof RENDERERS)[string] {
  checkArgument("The path", path, text);
  const renderer = RENDERERS[extname(path).toLowerCase()];
  if (renderer) return renderer;
  throw new MudeltaError(
    "unsupported",
    `Cannot write ${path}: the name of a plot must end in .svg, .png, .html or .json.`,
  );
}

/** Writes a plot as an image (`.svg`, `.png`), an interactive page (`.html`) or its specification (`.json`). */
export async function writePlot(spec: TopLevelSpec, path: string): Promise<void> {
  await writeAtomically(path, await rendererFor(path)(spec));
}
