import type { Command } from "commander";
import { plural } from "../src/common/text.ts";
import { verifyResult } from "../src/io/result-file.ts";
import { readParsed } from "../src/node/files.ts";
import { indent, type OutputFlags, print } from "./output.ts";

export function addVerify(program: Command): void {
  program
    .command("verify")
    .description("recheck every claim of a result file from its evidence, without an optimiser")
    .argument("<result>", "a file written by `robust -o` or `tune -o`")
    .action(async (path: string, flags: OutputFlags) => {
      const result = await readParsed(path, verifyResult);
      print(flags, result, () =>
        result.verified
          ? [
              `Verified, from ${plural(result.certificates, "certificate")}. This is floating-point evidence, and no formal proof.`,
            ]
          : ["Not verified.", ...indent(result.faults)],
      );
      if (!result.verified) process.exitCode = 1;
    });
}
