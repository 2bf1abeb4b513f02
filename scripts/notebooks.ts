// Opens the notebooks in Jupyter, or with `--check [NAME…]` runs them and leaves the results in out/notebooks.
// The kernel is only known to this run of Jupyter, so nothing is installed outside the checkout.

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";

const [DENO, OUT] = [resolve("notebooks/node_modules/deno/bin.cjs"), resolve("out/notebooks")];

if (
  !existsSync(DENO) &&
  spawnSync("npm ci --no-audit --no-fund", { cwd: "notebooks", shell: true, stdio: "inherit" }).status !== 0
)
  throw new Error("The Deno kernel could not be installed.");

const kernel = {
  argv: [process.execPath, DENO, "jupyter", "--kernel", "--conn", "{connection_file}"],
  display_name: "Deno (mudelta)",
  language: "typescript",
  env: { DENO_NO_UPDATE_CHECK: "1" },
};
mkdirSync(join(OUT, "kernels", "mudelta"), { recursive: true });
writeFileSync(join(OUT, "kernels", "mudelta", "kernel.json"), JSON.stringify(kernel));
const env = { ...process.env, JUPYTER_PATH: [OUT, process.env.JUPYTER_PATH ?? []].flat().join(delimiter) };

const has = (command: string): boolean => spawnSync("jupyter", [command, "--version"]).status === 0;
const jupyter = (...args: string[]): boolean =>
  spawnSync("jupyter", args, { cwd: "notebooks", env, stdio: "inherit" }).status === 0;

const [first, ...rest] = process.argv.slice(2);
const command = (first === "--check" ? ["nbconvert"] : ["lab", "notebook"]).find(has);
if (!command) {
  console.error("Jupyter is not installed. `pip install jupyterlab` or Debian's package jupyter gives it.");
  process.exitCode = 1;
} else if (first === "--check") {
  const names = rest.length > 0 ? rest : readdirSync("notebooks").filter((name) => name.endsWith(".ipynb"));
  const passed = jupyter(
    command,
    "--to=notebook",
    "--execute",
    "--ExecutePreprocessor.timeout=300",
    `--output-dir=${OUT}`,
    ...names,
  );
  process.exitCode = passed ? 0 : 1;
} else {
  process.exitCode = jupyter(command, ...process.argv.slice(2)) ? 0 : 1;
}
