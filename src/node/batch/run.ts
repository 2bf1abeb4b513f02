// Runs the jobs of a batch that its folder has no result for. Only this process writes there, wherever they run.

import { join } from "node:path";
import { writeAtomically } from "../files.ts";
import { ResultFolder, type Solved } from "./folder.ts";
import type { BatchJob, Failure, Outcome, Runner } from "./job.ts";
import type { Planned } from "./plan.ts";
import { formatSummary, pendingRow, readFigures, type SummaryRow } from "./summary.ts";

export interface BatchOptions {
  readonly folder: string;
  readonly runner: Runner;
  /** Puts the message of a job's error into the user's terms. */
  readonly reword: (message: string) => string;
  /** Aborting it drops the jobs that have not ended. */
  readonly signal: AbortSignal;
  /** Called at the start, and as each job ends. */
  readonly onProgress?: (rows: readonly SummaryRow[]) => void;
}

export const summaryPath = (folder: string): string => join(folder, "summary.csv");

export async function runBatch(plan: readonly Planned[], options: BatchOptions): Promise<SummaryRow[]> {
  const { runner, reword, signal, onProgress } = options;
  const folder = new ResultFolder(options.folder);
  const rows = plan.map(pendingRow);
  const summarize = (): Promise<void> => writeAtomically(summaryPath(folder.path), formatSummary(rows));
  const fail = async (k: number, { code, message }: Failure): Promise<void> => {
    const { name } = rows[k];
    const error = { code, message: reword(message) };
    await folder.storeFailure(name, error);
    rows[k] = { ...rows[k], status: "failed", error, output: folder.file(name, "error") };
  };
  const solvedRow = (k: number, { result, seconds }: Solved, resumed: boolean): SummaryRow | undefined => {
    const figures = readFigures(result);
    return figures && { ...rows[k], ...figures, output: folder.file(rows[k].name, "result"), seconds, resumed };
  };

  // Jobs with the same content, such as a point that is listed twice, are run once.
  const jobs = new Map<string, BatchJob>();
  const places = new Map<string, number[]>();
  for (const [k, planned] of plan.entries()) {
    const earlier = await folder.recall(planned.name, "key" in planned ? planned.key : undefined);
    const row = earlier && solvedRow(k, earlier, true);
    if (row) rows[k] = row;
    else if ("error" in planned) await fail(k, planned.error);
    else {
      jobs.set(planned.key, planned.job);
      places.set(planned.key, [...(places.get(planned.key) ?? []), k]);
    }
  }
  const end = async (key: string, outcome: Outcome): Promise<void> => {
    for (const k of places.get(key) ?? []) {
      const row = "result" in outcome && solvedRow(k, outcome, false);
      if (row) {
        await folder.store(row.name, key, outcome);
        rows[k] = row;
      } else
        await fail(k, "error" in outcome ? outcome.error : { code: "internal", message: "Its result is damaged." });
    }
    onProgress?.(rows);
  };

  // This shows a folder that cannot be written before any work is done, and leaves no summary of an earlier run.
  await summarize();
  onProgress?.(rows);
  if (jobs.size === 0 || signal.aborted) return rows;
  try {
    await runner(jobs, end, signal);
  } finally {
    await summarize();
  }
  return rows;
}
