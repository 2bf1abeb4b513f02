// Builds the playground into playground/dist, which any static host can serve, and serves it on this computer alone.
// PORT chooses the port; 0 takes any that is free.

import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join, resolve } from "node:path";
import { build } from "tsdown";

const FOLDER = "playground/dist";
const FIRST = "pid";
/** The page uses the built package as its users do, where tsconfig.json would give it the source. */
const BUILT = new Map([
  ["mudelta", resolve("dist/index.js")],
  ["mudelta/plot", resolve("dist/plot.js")],
]);
const TYPES: Readonly<Record<string, string>> = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };

/** Those that have something to tune, and need no other file. */
const studies = readdirSync("models")
  .filter((name) => name.endsWith(".yaml"))
  .map((name) => [name.slice(0, -".yaml".length), readFileSync(join("models", name), "utf8")])
  .filter(([, text]) => /^tunable:/m.test(text) && !/\bfile:/.test(text))
  .map(([name, text]) => [name, text.replace(/^# yaml-language-server.*\n/, "")])
  .sort(([a], [b]) => Number(b === FIRST) - Number(a === FIRST));

await build({
  config: false,
  plugins: [{ name: "built", resolveId: (id) => BUILT.get(id) }],
  entry: ["playground/main.ts", "playground/worker.ts"],
  outDir: FOLDER,
  platform: "browser",
  deps: { alwaysBundle: [/./], onlyBundle: false },
  define: { STUDIES: JSON.stringify(Object.fromEntries(studies)) },
  minify: true,
  dts: false,
  logLevel: "warn",
  checks: { pluginTimings: false },
});
for (const path of ["playground/index.html", "playground/style.css", "dist/licenses.md"])
  copyFileSync(path, join(FOLDER, path.split("/")[1]));

const files = new Map(readdirSync(FOLDER).map((name) => [`/${name}`, readFileSync(join(FOLDER, name))]));
const server = createServer((request, response) => {
  const path = (request.url ?? "/").replace(/\?.*/, "").replace(/^\/$/, "/index.html");
  const content = files.get(path);
  response.writeHead(content ? 200 : 404, { "content-type": `${TYPES[extname(path)] ?? "text/plain"}; charset=utf-8` });
  response.end(content);
});
server.on("error", (error) => {
  console.error(`Cannot serve the playground: ${error.message}. Set PORT to choose another port.`);
  process.exitCode = 1;
});
server.listen(Number(process.env.PORT ?? 8080), "127.0.0.1", () =>
  console.log(`The playground is at http://127.0.0.1:${(server.address() as AddressInfo).port}/`),
);
