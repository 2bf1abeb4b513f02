// The bundles hold code of other packages, so their licences and notices ship beside them.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { VEGA_PACKAGES } from "./vega-scripts.ts";

const NOT_IN_BROWSERS = /^(@types\/.*|vega-typings|commander|iconv-lite|rw|yargs)$/;

const folders = readdirSync("dist")
  .filter((name) => name.endsWith(".js"))
  .flatMap((name) => [
    ...readFileSync(join("dist", name), "utf8").matchAll(/^\/\/#region (.*node_modules\/(?:@[^/]+\/)?[^/]+)\//gm),
  ])
  .map(([, folder]) => folder);
// Vega's browser builds hold the packages that it depends on. The list grows as it is read.
const inVega = new Set(VEGA_PACKAGES);
for (const name of inVega) {
  const { dependencies = {} } = JSON.parse(readFileSync(join("node_modules", name, "package.json"), "utf8"));
  for (const other of Object.keys(dependencies)) if (!NOT_IN_BROWSERS.test(other)) inVega.add(other);
}
const notices = [...new Set([...folders, ...[...inVega].map((name) => `node_modules/${name}`)])]
  .sort()
  .map((folder) => {
    const name = folder.split("node_modules/").at(-1);
    const files = readdirSync(folder).filter((entry) => /^(licen[cs]e|notice)/i.test(entry));
    if (files.length === 0) throw new Error(`${name} is bundled but has no licence file.`);
    return `# ${name}\n\n${files.map((file) => readFileSync(join(folder, file), "utf8").trim()).join("\n\n")}\n`;
  });
writeFileSync("dist/licenses.md", notices.join("\n"));
