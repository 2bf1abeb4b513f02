// The part of a result file that says how to repeat the run, and how it went. It is a record, and no evidence.

import * as z from "zod/mini";
import { type Run, runOf } from "../../common/job.ts";
import { evidenceOfDesign } from "../../synthesis/goals/design.ts";
import type { Design } from "../../synthesis/goals/goal.ts";
import { startingBlocks } from "../../synthesis/goals/start.ts";
import { readSystemFields } from "../model-fields.ts";
import { type Fields, mapValues } from "../model-keys.ts";
import { parsePart } from "./schema.ts";

const fields = z.record(z.string(), z.unknown());
const schema = z.optional(
  z.object({ version: z.string(), options: fields, history: z.array(fields), start: z.optional(fields) }),
);

export function runFields(result: object): object | undefined {
  const [run, evidence] = [runOf.get(result), evidenceOfDesign.get(result as Design)];
  return run && { ...run, start: evidence && startingBlocks(evidence.loops, run.options.initial) };
}

export function readRun(stored: unknown): (Run & { start?: Design["blocks"] }) | undefined {
  const parsed = parsePart(schema, stored, "run");
  if (!parsed) return undefined;
  const { start, history, ...run } = parsed;
  const revived = (step: Fields): Fields =>
    mapValues(step, (value) => (/^(-?Infinity|NaN)$/.test(`${value}`) ? Number(value) : value));
  return { ...run, history: history.map(revived), start: start && mapValues(start, readSystemFields) };
}
