// The bundles hold code of other packages, so their licences and notices ship beside them.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const folders = readdirSync("dist")
  .filter((name) => name.endsWith(".js"))
  .flatMap((name) => [
    ...readFileSync(join("dist", name), "utf8").matchAll(/^\/\/#region (.*node_modules\/(?:@[^/]+\/)?[^/]+)\//gm),
  ])
  .map(([, folder]) => folder);
const notices = [...new Set(folders)].sort().map((folder) => {
  const name = folder.split("node_modules/").at(-1);
  const files = readdirSync(folder).filter((entry) => /^(licen[cs]e|notice)/i.test(entry));
  if (files.length === 0) throw new Error(`${name} is bundled but has no licence file.`);
  return `# ${name}\n\n${files.map((file) => readFileSync(join(folder, file), "utf8").trim()).join("\n\n")}\n`;
});
writeFileSync("dist/licenses.md", notices.join("\n"));
