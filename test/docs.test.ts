// Runs every TypeScript example of the README and the manual against the built package.

import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "./support/command.ts";

const { folder, file } = scratch();
mkdirSync(join(folder, "node_modules"));
symlinkSync(resolve("."), join(folder, "node_modules", "mudelta"), "junction");

const pages = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)];
const examples = pages.flatMap((page) =>
  Array.from(readFileSync(page, "utf8").matchAll(/```ts\n(.*?)```/gs), ([, code], index) => [page, index + 1, code]),
);

test.each(examples)("%s, example %i", (_page, _index, code) => {
  const { status, stderr } = spawnSync(process.execPath, [file("example.mjs", code)], {
    cwd: folder,
    encoding: "utf8",
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
});
