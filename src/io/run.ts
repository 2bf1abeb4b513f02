// The part of a result file that says how to repeat the run, and how it went. It is a record, and no evidence.

import * as z from "zod/mini";
import { MudeltaError } from "../common/errors.ts";
import { type Run, runOf } from "../common/job.ts";
import { evidenceOfDesign } from "../synthesis/goals/design.ts";
import type { Design } from "../synthesis/goals/goal.ts";
import { startingBlocks } from "../synthesis/goals/start.ts";
import { readSystemFields } from "./model-fields.ts";

const fields = z.record(z.string(), z.unknown());
const schema = z.optional(
  z.object({ version: z.string(), options: fields, history: z.array(fields), start: z.optional(fields) }),
);

export function runFields(result: object): object | undefined {
  const [run, evidence] = [runOf.get(result), evidenceOfDesign.get(result as Design)];
  return run && { ...run, start: evidence && startingBlocks(evidence.loops, run.options.initial) };
}

export function readRun(stored: unknown): (Run & { start?: Design["blocks"] }) | undefined {
  const parsed = schema.safeParse(stored);
  if (!parsed.success) throw new MudeltaError("invalid-file", 'It is damaged at "run".');
  if (!parsed.data) return undefined;
  const { start, history, ...run } = parsed.data;
  const revived = (step: Record<string, unknown>): object =>
    Object.fromEntries(
      Object.entries(step).map(([key, value]) => [key, /^(-?Infinity|NaN)$/.test(`${value}`) ? Number(value) : value]),
    );
  return {
    ...run,
    history: history.map(revived),
    start: start && Object.fromEntries(Object.entries(start).map(([name, block]) => [name, readSystemFields(block)])),
  };
}
