// Pages that need nothing from outside. Each plot is in them as a picture, which scripts then make interactive.

import type { TopLevelSpec } from "vega-lite";
import { type Content, Html, html } from "./html.ts";
import { renderSvg } from "./render.ts";

const POLICY =
  "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:";

const STYLE = `
:root { color-scheme: light; --line: #dcdcdc; --quiet: #595959; }
body { margin: 0 auto; padding: 2rem 1.25rem 4rem; max-width: 54rem; color: #1c1c1c; background: #fff;
  font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; line-height: 1.2; margin: 0 0 0.4rem; }
h2 { font-size: 1.25rem; margin: 2.4rem 0 0.8rem; padding-bottom: 0.25rem; border-bottom: 1px solid var(--line); }
h3 { font-size: 1rem; margin: 1.5rem 0 0.4rem; }
p { margin: 0.5rem 0; }
.aside { color: var(--quiet); font-size: 0.9rem; font-weight: normal; }
.verdict { margin: 1.2rem 0; padding: 0.7rem 1.1rem; border: 1px solid var(--tone); border-left-width: 8px; border-radius: 4px; }
.verdict h2 { margin: 0; padding: 0; border: 0; color: var(--tone); }
.verdict ul { margin: 0.4rem 0 0; padding-left: 1.2rem; }
.yes { --tone: #00694d; } .no { --tone: #b04500; } .open { --tone: #7d5a00; } .plain { --tone: #005a8c; }
strong.no { color: var(--tone); }
.table { overflow-x: auto; margin: 0.7rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 0.93rem; }
th, td { padding: 0.3rem 1.1rem 0.3rem 0; text-align: left; vertical-align: top; border-bottom: 1px solid var(--line); }
thead th { color: var(--quiet); font-weight: normal; border-bottom-color: #888; vertical-align: bottom; }
pre { margin: 0.6rem 0; padding: 0.6rem 0.8rem; background: #f6f6f6; white-space: pre-wrap; overflow-wrap: anywhere;
  font: 0.82rem/1.45 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
summary { cursor: pointer; color: var(--quiet); }
figure { margin: 1.2rem 0; }
figure > svg, figure svg.marks { max-width: 100%; height: auto; }
figure .mark-symbol.role-mark path:hover { opacity: 1; }
figure > div.vega-embed { max-width: 100%; box-sizing: border-box; }
@page { margin: 16mm; }
@media print {
  :root { font-size: 9.5pt; }
  body { max-width: none; padding: 0; font-size: 1rem; }
  details, .screen, #vg-tooltip-element { display: none !important; }
  h2, h3 { break-after: avoid; }
  figure, tr, .verdict { break-inside: avoid; }
  figure > svg, figure svg.marks { max-height: 118mm; width: auto; }
  .table { overflow: visible; }
}`;

/** A plot comes alive as it nears the screen, so that a long page opens at once. */
const VIEWER = `
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!isIntersecting) continue;
    watcher.unobserve(target);
    const live = document.createElement("div");
    const actions = { export: true, source: false, compiled: false, editor: false };
    vegaEmbed(live, JSON.parse(target.querySelector("script").text), { renderer: "svg", actions, scaleFactor: 2 })
      .then(() => target.querySelector("svg").replaceWith(live));
  }
}, { rootMargin: "600px" });
for (const figure of document.querySelectorAll("figure")) watcher.observe(figure);`;

export const HINT = html`<p class="aside screen">Point at a curve for its values. Drag to pan, hold Ctrl and scroll to zoom, and double-click to go back.</p>\n`;

export async function figure(spec: TopLevelSpec): Promise<Html> {
  // The scripts number their clipping paths from 1 too.
  const picture = (await renderSvg(spec)).replace(/(<clipPath id="|clip-path="url\(#)clip/g, "$1still");
  const data = JSON.stringify(spec).replaceAll("<", "\\u003c");
  return html`<figure aria-label="${spec.description}">${new Html(picture)}<script type="application/json">${new Html(data)}</script></figure>\n`;
}

export async function page(title: string, body: Content): Promise<string> {
  const { default: scripts } = await import("virtual:vega-scripts");
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${new Html(STYLE)}</style>
</head>
<body>
${body}
<script>${new Html(scripts)}</script>
<script>${new Html(VIEWER)}</script>
</body>
</html>
`.markup;
}

/** The plot as an interactive HTML page, which works offline. */
export async function renderHtml(spec: TopLevelSpec): Promise<string> {
  const body = [await figure(spec), HINT];
  const { title = "Plot" } = spec;
  return page([Object(title).text ?? title].flat().join(" "), body);
}
