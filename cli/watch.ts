import type { JobOptions } from "../src/common/job.ts";
import type { OutputFlags } from "./output.ts";

/** Runs a long job with its progress on a terminal, and with Ctrl-C asking for its best result so far. */
export async function watched<Progress, Result>(
  { json }: OutputFlags,
  describe: (progress: Progress) => string,
  job: (watchers: Pick<JobOptions<Progress>, "signal" | "onProgress">) => Promise<Result>,
): Promise<Result> {
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  // Only the first Ctrl-C is caught, so a second one ends the process at once.
  process.once("SIGINT", interrupt);
  const show = (line: string): void => {
    if (process.stderr.isTTY && !json) process.stderr.write(`\r\x1b[K${line}`);
  };
  try {
    return await job({ signal: interruption.signal, onProgress: (progress) => show(describe(progress)) });
  } finally {
    process.off("SIGINT", interrupt);
    show("");
  }
}
