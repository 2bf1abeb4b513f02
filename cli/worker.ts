import { availableParallelism } from "node:os";
import { type Command, InvalidArgumentError } from "commander";
import { formatNumber, plural } from "../src/common/text.ts";
import { escapeName } from "../src/io/text.ts";
import { type Connection, connect } from "../src/node/batch/redis.ts";
import { type OutputFlags, print } from "./output.ts";

interface WorkerFlags extends OutputFlags {
  queue: string;
  workers?: number;
  lease: number;
}

const SIGNALS = ["SIGINT", "SIGTERM"];

export function addWorker(program: Command): void {
  program
    .command("worker")
    .description("run the jobs of `mudelta batch --queue`; Ctrl-C ends it after those that it has begun")
    .requiredOption("--queue <url>", "Redis, as redis://HOST:PORT; a password goes in MUDELTA_REDIS_PASSWORD")
    .option("--workers <n>", "how many jobs run at once, each on a thread (default: one for each core)", threadCount)
    .option("--lease <seconds>", "how long this worker may be silent before its jobs go to another", seconds, 30)
    .action(run);
}

export function threadCount(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 256) return Number(text);
  throw new InvalidArgumentError("It must be a whole number from 1 to 256.");
}

function seconds(text: string): number {
  if (Number(text) >= 1 && Number(text) <= 86_400) return Number(text);
  throw new InvalidArgumentError("It must be a number from 1 to 86400.");
}

export function notify(message: string): void {
  console.error(process.stderr.isTTY ? `\r\x1b[K${message}` : message);
}

export async function withConnection<T>(address: string, use: (connection: Connection) => Promise<T>): Promise<T> {
  const connection = await connect(address, notify);
  try {
    return await use(connection);
  } finally {
    connection.client.disconnect();
  }
}

async function run({ json, queue, workers: threads = availableParallelism(), lease }: WorkerFlags): Promise<void> {
  const counts = { solved: 0, failed: 0 };
  const log = (line: string): void => {
    if (!json) console.log(line);
  };
  const title = ({ name, id = "" }: { name: string; id?: string }): string => escapeName(`${name} [${id.slice(0, 8)}]`);
  await withConnection(queue, async (connection) => {
    const { serve } = await import("../src/node/batch/worker.ts");
    const ending = new AbortController();
    // Only the first signal is caught, so a second one ends the process at once.
    const end = (): void => {
      for (const name of SIGNALS) process.off(name, end);
      log("Ending after the jobs in hand. Ctrl-C again leaves them to other workers.");
      ending.abort();
    };
    for (const name of SIGNALS) process.on(name, end);
    log(`Taking jobs from Redis at ${connection.place}, on ${plural(threads, "thread")}.`);
    return serve(connection, {
      threads,
      lease,
      signal: ending.signal,
      notify,
      onStart: (job) => log(`Began ${title(job)}`),
      onEnd: (job, outcome) => {
        counts["error" in outcome ? "failed" : "solved"]++;
        log(
          "error" in outcome ? `Failed ${title(job)}` : `Solved ${title(job)} in ${formatNumber(outcome.seconds, 2)} s`,
        );
      },
    });
  });
  print({ json }, counts, () => [`Solved ${plural(counts.solved, "job")}, and ${counts.failed} failed.`]);
}
