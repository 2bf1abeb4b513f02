import { spawnSync } from "node:child_process";

export interface Usage {
  /** User and system time of the whole process, on all its threads. */
  readonly seconds: number;
  readonly megabytes: number;
}

const REPORT_USAGE = `data:text/javascript,import { writeSync } from "node:fs"; process.on("exit", () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

/** Runs the built command with `--json`, in a process of its own. */
export function runCommand<Result>(...args: string[]): Usage & { result: Result } {
  const { output } = spawnSync(process.execPath, ["--import", REPORT_USAGE, "dist/cli.js", ...args, "--json"], {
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
