// The module "virtual:vega-scripts": Vega's browser builds as one text, which pages carry so that they work offline.

import { readFileSync } from "node:fs";

const ID = "virtual:vega-scripts";
const RESOLVED = "\0vega-scripts";

export const VEGA_PACKAGES = ["vega", "vega-lite", "vega-embed"];

const NOTICE = `/*! Vega, Vega-Lite and Vega-Embed: copyright University of Washington Interactive Data Lab, BSD-3-Clause licence.
 * D3: copyright Mike Bostock, ISC licence. The texts are in dist/licenses.md of the mudelta package. */`;

function scripts(): string {
  const sources = VEGA_PACKAGES.map((name) =>
    readFileSync(new URL(`../node_modules/${name}/build/${name}.min.js`, import.meta.url), "utf8"),
  );
  const text = [NOTICE, ...sources].join("\n").replace(/^\/\/# sourceMappingURL=.*$/gm, "");
  if (/<\/script|<!--/i.test(text)) throw new Error("Vega's scripts hold markup that would end a script element.");
  return text;
}

/** A plugin for both the bundler and the test runner. */
export const vegaScripts = {
  name: "vega-scripts",
  resolveId: (id: string): string | undefined => (id === ID ? RESOLVED : undefined),
  load: (id: string): string | undefined =>
    id === RESOLVED ? `export default ${JSON.stringify(scripts())};` : undefined,
};
