// The command's bundle holds code of other packages, so their licences ship beside it.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const regions = readFileSync("dist/cli.js", "utf8").matchAll(/^\/\/#region .*node_modules\/((?:@[^/]+\/)?[^/]+)\//gm);
const notices = [...new Set(Array.from(regions, ([, name]) => name))].sort().map((name) => {
  const folder = join("node_modules", name);
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  if (!file) throw new Error(`${name} is bundled but has no licence file.`);
  return `# ${name}\n\n${readFileSync(join(folder, file), "utf8").trim()}\n`;
});
writeFileSync("dist/cli.licenses.md", notices.join("\n"));
