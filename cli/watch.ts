import { Option } from "commander";
import type { JobOptions } from "../src/common/job.ts";
import { threads } from "../src/node/threads/crew.ts";
import { number } from "./file-flags.ts";
import type { OutputFlags } from "./output.ts";

export interface WatchFlags extends OutputFlags {
  workers?: number;
}

export function workersOption(): Option {
  return new Option(
    "--workers <n>",
    "the threads that a long job may use; the answer is the same (default: all cores)",
  ).argParser(number);
}

/** Runs a long job with its progress on a terminal, and with Ctrl-C asking for its best result so far. */
export async function watched<Progress, Result>(
  { json, workers }: WatchFlags,
  describe: (progress: Progress) => string,
  job: (watchers: Pick<JobOptions<Progress>, "signal" | "onProgress" | "workers">) => Promise<Result>,
): Promise<Result> {
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  // Only the first Ctrl-C is caught, so a second one ends the process at once.
  process.once("SIGINT", interrupt);
  const show = (line: string): void => {
    if (process.stderr.isTTY && !json) process.stderr.write(`\r\x1b[K${line}`);
  };
  try {
    return await job({
      signal: interruption.signal,
      workers: threads(workers),
      onProgress: (progress) => show(describe(progress)),
    });
  } finally {
    process.off("SIGINT", interrupt);
    show("");
  }
}
