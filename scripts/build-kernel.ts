// Compiles src/kernel to WebAssembly, and embeds it in a module together with the types of its exports.
// Arguments go to the compiler: `--debug` keeps function names for a profile.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const flags = [
  "-O3 --enable simd --runtime stub --noAssert --use abort= --zeroFilledMemory --bindings raw",
  // Growing the memory detaches a buffer, which slows every typed array in V8. Untouched pages cost nothing.
  "--initialMemory 512",
  // The warning is about v128 in the module's exports; ours only pass between its files.
  "--disableWarning 112",
].flatMap((line) => line.split(" "));

const folder = mkdtempSync(join(tmpdir(), "mudelta-"));
try {
  const compiler = ["--enable-source-maps", "node_modules/assemblyscript/bin/asc.js", "src/kernel/index.ts"];
  execFileSync(
    process.execPath,
    [...compiler, "--outFile", join(folder, "kernel.wasm"), ...flags, ...process.argv.slice(2)],
    { stdio: "inherit" },
  );
  // Addresses are plain numbers to JavaScript, and a returned bool is 0 or 1.
  const signatures = [...readFileSync(join(folder, "kernel.d.ts"), "utf8").matchAll(/export function (.*;)/g)].map(
    ([, signature]) => `  ${signature}`.replace(/__Record\d+<[^>]*>/g, "number").replace(/: boolean;$/, ": 0 | 1;"),
  );
  writeFileSync(
    "src/linalg/kernel.generated.ts",
    `// Generated from src/kernel by \`npm run build\`.
export interface Kernel {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
${signatures.join("\n")}
}
export const binary: string = "${readFileSync(join(folder, "kernel.wasm"), "base64")}";
`,
  );
} finally {
  rmSync(folder, { recursive: true });
}
