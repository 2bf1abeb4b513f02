// The flag -o of the commands that write a result file.

import { InvalidArgumentError, Option } from "commander";
import type { formatResult } from "../src/io/result-file.ts";
import { writeAtomically } from "../src/node/files.ts";

/** A name that promises another format is refused before any work is done. */
export function outputOption(description: string): Option {
  return new Option("-o, --output <file>", description).argParser((path) => {
    if (!/\.(mat|npz|m|py|c|h|ts|csv|tsv|ya?ml|html?|svg|png)$/i.test(path)) return path;
    throw new InvalidArgumentError(
      "A result file is JSON. Write a .json file, and give that to convert, plot or report.",
    );
  });
}

export async function store(result: Parameters<typeof formatResult>[0], path: string): Promise<void> {
  await writeAtomically(path, await (await import("../src/io/result-file.ts")).formatResult(result));
}
