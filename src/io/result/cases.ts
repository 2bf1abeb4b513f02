// The worst cases of a design: values of the uncertain blocks, at which each goal is measured again.

import * as z from "zod/mini";
import { unless } from "../../common/errors.ts";
import { isStable } from "../../frequency/analysis.ts";
import { type Block, isUncertain } from "../../lft/block.ts";
import { simplest, toLft } from "../../lft/model.ts";
import { hinfNorm } from "../../lti/norms.ts";
import { StateSpace } from "../../lti/state-space.ts";
import type { Loops, Problem } from "../../synthesis/goals/demand.ts";
import {
  type Inspection,
  inspectAt,
  nominalValues,
  type WorstCase,
  withValues,
} from "../../synthesis/goals/inspection.ts";
import { readSystemFields } from "../model-fields.ts";
import { mapValues } from "../model-keys.ts";
import { AGREEMENT, type Check } from "./check.ts";
import { real } from "./schema.ts";

export const caseSchema = z.object({ model: z.string(), values: z.record(z.string(), z.unknown()), value: real });

interface StoredCases {
  readonly cases: Readonly<Record<string, readonly z.infer<typeof caseSchema>[]>>;
  readonly unstable: readonly z.infer<typeof caseSchema>[];
}

export function readCases(
  stored: StoredCases,
  { loops, demands, grid }: Problem,
  blocks: Inspection["blocks"],
  check: Check,
): Inspection {
  const read = ({ model, values: given, value }: z.infer<typeof caseSchema>): WorstCase => {
    const values = mapValues(given, (each) => (typeof each === "number" ? each : readSystemFields(each)));
    const outside = loops.get(model)?.blocks.find((block) => !isInside(block, values[block.name]));
    if (outside) check.faults.push(`A worst value of "${outside.name}" lies outside its range.`);
    return { model, values, value };
  };
  const stated = demands.map(({ name }) => (Object.hasOwn(stored.cases, name) ? stored.cases[name].map(read) : []));
  const found = inspectAt(loops, demands, blocks, stored.unstable.map(read), stated);
  // A stated value stands if it is right to the accuracy of the measurement. Tuning ends right at a limit or in a tie,
  // so otherwise the last digit of a later release could turn a verdict.
  const tolerance = Math.max(AGREEMENT, grid?.tolerance ?? 0);
  const cases = found.cases.map((measured, k) =>
    measured.map((each) => {
      const { value = Number.NaN } = stated[k].find(({ model }) => model === each.model) ?? {};
      return each.value < Infinity && Math.abs(value - each.value) <= tolerance * Math.abs(each.value)
        ? { ...each, value }
        : each;
    }),
  );
  return { ...found, cases };
}

/** The models that are stable in the very case in which they are said not to be. */
export function falseAlarms(loops: Loops, { blocks, unstable }: Inspection): string[] {
  return [...loops].flatMap(([name, loop]) => {
    const stable = ({ model, values }: WorstCase): boolean =>
      model === name &&
      unless(["ill-posed"], () =>
        isStable(simplest(withValues(loop, { ...nominalValues(loop), ...values, ...blocks }))),
      ) === true;
    return unstable.some(stable) ? name : [];
  });
}

function isInside(block: Block, value: number | StateSpace | undefined): boolean {
  if (!isUncertain(block) || value === undefined) return true;
  if (block.type === "real") {
    const [low, high] = block.range;
    return typeof value === "number" && Math.max(low - value, value - high) <= 1e-8 * (high - low);
  }
  const { matrix, order, dt } = toLft(value, block.name).core;
  const centred = matrix.clone().set(order, order, matrix.get(order, order) - block.nominal);
  return hinfNorm(new StateSpace(centred, order, { dt })).value <= block.radius * (1 + 1e-6);
}
