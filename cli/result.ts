// A result of tuning or of analysis as the subject of a command.

import type { RobustnessResult } from "../src/analysis/result.ts";
import { evidenceOf } from "../src/analysis/robustness.ts";
import { MudeltaError } from "../src/common/errors.ts";
import { openResult } from "../src/io/result-file.ts";
import { readParsed } from "../src/node/files.ts";
import { isTuned, toTuned } from "../src/plot/tuned.ts";
import type { Design } from "../src/synthesis/goals/goal.ts";
import { alone, type Subject } from "./subject.ts";

export function ofResult(path: string, result: Design | RobustnessResult): Subject {
  const closed = { path, standing: "closed", notes: [] } as const;
  if (isTuned(result)) {
    const { loops, goals } = toTuned(result, "A command");
    return { ...closed, loops, goals, blocks: result.blocks, design: result as Design };
  }
  const { subject } = evidenceOf.get(result) as NonNullable<ReturnType<typeof evidenceOf.get>>;
  return { ...closed, loops: alone(subject.model), blocks: {}, analysis: result };
}

export function readResult(path: string): Promise<Subject> {
  return readParsed(path, async (bytes) => {
    const { result, verification } = await openResult(bytes);
    if (!result) throw new MudeltaError("invalid-file", verification.faults.join(" "));
    if (!verification.verified) console.error(`warning: ${path} fails its check. ${verification.faults[0]}`);
    return { ...ofResult(path, result), verification };
  });
}
