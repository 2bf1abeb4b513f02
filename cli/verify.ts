import type { Command } from "commander";
import { plural } from "../src/common/text.ts";
import { verifyResult } from "../src/io/result-file.ts";
import { readParsed } from "../src/node/files.ts";
import { indent, type OutputFlags, print } from "./output.ts";

export function addVerify(program: Command): void {
  program
    .command("verify")
    .description("recheck the claims of a result file from its evidence, without an optimiser")
    .argument("<result>", "a file written by `robust -o` or `tune -o`")
    .action(async (path: string, flags: OutputFlags) => {
      const result = await readParsed(path, verifyResult);
      const { verified, faults, certificates } = result;
      const proofs = certificates > 0 ? `, and ${plural(certificates, "certificate")} checked` : "";
      print(flags, result, () =>
        verified
          ? [
              `Verified: the figures were computed afresh${proofs}. This is floating-point evidence, and no formal proof.`,
            ]
          : ["Not verified.", ...indent(faults)],
      );
      if (!verified) process.exitCode = 1;
    });
}
