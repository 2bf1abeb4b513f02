import type { TopLevelSpec } from "vega-lite";
import { checkArgument, satisfying } from "../common/options.ts";
import { html } from "./html.ts";

export function requireSpec(spec: TopLevelSpec): TopLevelSpec {
  const isSpec = (value: unknown): boolean =>
    ["mark", "layer", "concat", "vconcat", "hconcat", "facet", "repeat"].some((key) => key in Object(value));
  checkArgument("The plot", spec, satisfying(isSpec, "a Vega-Lite specification, such as sigmaPlot returns"));
  return spec;
}

/** Without the unseen points that only carry tooltips, which are most of the work. */
function still<Node extends object>(node: Node): Node {
  const copy = { ...node } as Record<string, unknown>;
  for (const key of ["layer", "vconcat", "hconcat"]) {
    const children = copy[key] as { mark?: { opacity?: number } }[] | undefined;
    if (children) copy[key] = children.filter(({ mark }) => mark?.opacity !== 0).map(still);
  }
  return copy as Node;
}

/** The width of a text in DejaVu Sans, roughly. Where Vega cannot measure, its own guess leaves wide empty margins. */
function textWidth(
  { fontSize = 11, fontWeight, limit }: { fontSize?: number; fontWeight?: unknown; limit?: number },
  text: unknown,
): number {
  const line = String(text ?? "");
  const [narrow, wide] = [/[ .,:;()/'fijlrtI]/g, /[mwMW%∞→−+=±×]/g].map((kind) => line.match(kind)?.length ?? 0);
  const width = Math.ceil(
    (0.64 * line.length - 0.29 * narrow + 0.28 * wide) * fontSize * (fontWeight === "bold" ? 1.13 : 1),
  );
  // Vega passes the whole text, and draws only as much as its limit allows.
  return limit && limit > 0 ? Math.min(width, limit) : width;
}

/** The plot as an SVG document. Vega is loaded on the first call. */
export async function renderSvg(spec: TopLevelSpec): Promise<string> {
  const [{ compile }, vega] = await Promise.all([import("vega-lite"), import("vega")]);
  if (typeof document === "undefined")
    (vega as unknown as { textMetrics: { width: unknown } }).textMetrics.width = textWidth;
  const view = new vega.View(vega.parse(compile(still(requireSpec(spec))).spec), { renderer: "none" });
  try {
    const label = html`role="img" aria-label="${spec.description ?? "A plot"}"`.markup;
    // XML has no way to write most control characters, and Vega passes them on.
    return `<svg ${label}${(await view.toSVG()).slice("<svg".length)}`.replace(/(?![\t\n\r])\p{Cc}/gu, "\ufffd");
  } finally {
    view.finalize();
  }
}
