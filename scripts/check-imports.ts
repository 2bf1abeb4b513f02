// Checks that imports point only towards the start of the list of layers, and that Node stays in its own.

import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import ts from "typescript";

const LAYERS = [
  "common",
  "kernel",
  "linalg",
  "nonsmooth",
  "sdp",
  "lti",
  "lft",
  "frequency",
  "analysis",
  "synthesis",
  "expression",
  "io",
  "plot",
  "index.ts",
  "lmi.ts",
  "node",
];

const rankOf = (path: string): number => LAYERS.indexOf(relative("src", path).split(sep)[0]);

const faults = readdirSync("src", { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".ts"))
  .map((name) => join("src", name))
  .flatMap((path) => {
    if (rankOf(path) < 0) return [`${path} is in no layer`];
    return ts
      .preProcessFile(readFileSync(path, "utf8"))
      .importedFiles.map(({ fileName }) => fileName)
      .filter((target) => {
        if (!target.startsWith(".")) return target.startsWith("node:") && LAYERS[rankOf(path)] !== "node";
        if (target.endsWith("/package.json")) return false;
        const rank = rankOf(join(dirname(path), target));
        return rank < 0 || rank > rankOf(path);
      })
      .map((target) => `${path} may not import ${target}`);
  });
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
