import { spawnSync } from "node:child_process";

export interface Usage {
  /** User and system time of the whole process, on all its threads. */
  readonly seconds: number;
  readonly megabytes: number;
}

const REPORT_USAGE = `data:text/javascript,import { writeSync } from "node:fs"; process.on("exit", () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

/** Runs the built command with `--json`, in a process of its own. */
export function runCommand<Result>(...args: string[]): Usage & { result: Result } {
  return runNode("dist/cli.js", ...args, "--json");
}

/** Runs a script that prints JSON. */
export function runNode<Result>(...args: string[]): Usage & { result: Result } {
  const { output } = spawnSync(process.execPath, ["--import", REPORT_USAGE, ...args], {
    stdio: ["ignore", "pipe", "inherit", "pipe"],
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  const usage = JSON.parse(output[3] ?? "") as NodeJS.ResourceUsage;
  return {
    result: JSON.parse(output[1] ?? "") as Result,
    seconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6,
    megabytes: usage.maxRSS / 1024,
  };
}

/** The CPU seconds that CSDP takes on an SDPA file with one thread, or undefined if it is not installed. */
export function runCsdp(path: string): number | undefined {
  const { stderr, status } = spawnSync("bash", ["-c", 'TIMEFORMAT="%U %S"; time csdp "$0" >/dev/null', path], {
    env: { ...process.env, OPENBLAS_NUM_THREADS: "1", OMP_NUM_THREADS: "1", LC_ALL: "C" },
    encoding: "utf8",
  });
  if (status === null || status === 127) return undefined;
  const [user, system] = stderr.trim().split(/\s+/).slice(-2).map(Number);
  return user + system;
}

/** The user and system time of this process so far. */
export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
