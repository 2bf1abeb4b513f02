// The closed loops of a study or of a stored design, with all their signals.

import { Option } from "commander";
import { MudeltaError } from "../src/common/errors.ts";
import { suggestion } from "../src/common/text.ts";
import { openResult } from "../src/io/result-file.ts";
import type { Model } from "../src/lft/model.ts";
import { readParsed } from "../src/node/files.ts";
import { isDesign, isStudy, type LoopFlags, loadStudy, requireClosed, withPadeFlag } from "./input.ts";

export interface ModelFlags extends LoopFlags {
  model?: string;
}

export function modelOption(): Option {
  return new Option("--model <name>", "one of the models of a study or a design");
}

/** By the name of the model: all, or the one of `--model`. Undefined for any other file, or if a flag picks a part of it. */
export async function readClosedLoops(path: string, flags: ModelFlags): Promise<[string, Model][] | undefined> {
  const loops = flags.controller === undefined && flags.variable === undefined && (await loopsIn(path, flags));
  if (flags.model === undefined) return loops ? Object.entries(loops) : undefined;
  if (!loops)
    throw new MudeltaError("invalid-option", "The flag --model needs a study or the result file of a design.");
  const names = Object.keys(loops);
  if (names.includes(flags.model)) return [[flags.model, loops[flags.model]]];
  const hint = suggestion(flags.model, names) || ` There are ${names.join(", ")}.`;
  throw new MudeltaError("unknown-name", `There is no model "${flags.model}".${hint}`);
}

async function loopsIn(path: string, flags: LoopFlags): Promise<Readonly<Record<string, Model>> | undefined> {
  if (await isStudy(path)) {
    const { loops } = await loadStudy(path, flags);
    for (const loop of Object.values(loops)) requireClosed(path, loop);
    return loops;
  }
  if (!(await isDesign(path))) return undefined;
  return readParsed(path, async (bytes) => {
    const { result, verification } = await openResult(bytes);
    if (!(result && "loops" in result)) throw new MudeltaError("invalid-file", verification.faults.join(" "));
    return Object.fromEntries(Object.entries(result.loops).map(([name, loop]) => [name, withPadeFlag(loop, flags)]));
  });
}
