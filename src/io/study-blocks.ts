// The entries of the sections "uncertain" and "tunable" of a study.

import { MudeltaError } from "../common/errors.ts";
import {
  checkArgument,
  checkedLater,
  checkOptions,
  oneOf,
  positive,
  positiveCount,
  type Rule,
  type Rules,
  satisfying,
} from "../common/options.ts";
import { describe, suggestion } from "../common/text.ts";
import { tunableLeadLag, tunablePi, tunablePid } from "../lft/compensators.ts";
import type { LftModel } from "../lft/model.ts";
import { tunableGain, tunableStateSpace, tunableTransferFunction } from "../lft/tunable.ts";
import { uncertainComplex, uncertainDynamics, uncertainReal } from "../lft/uncertain.ts";
import { readSystemFields } from "./model-fields.ts";
import { type Fields, isRecord } from "./model-keys.ts";

const STRUCTURES: Readonly<Record<string, (name: string, options: never) => LftModel>> = {
  gain: tunableGain,
  pi: tunablePi,
  pid: tunablePid,
  "lead-lag": tunableLeadLag,
  "transfer-function": tunableTransferFunction,
  "state-space": tunableStateSpace,
};

export const mapping: Rule = satisfying(isRecord, "a mapping");

export function uncertainOf(name: string, value: unknown): LftModel {
  const size = satisfying(
    (given) =>
      Array.isArray(given) &&
      given.length === 2 &&
      given.every((count) => positiveCount.schema.safeParse(count).success),
    "[rows, columns]",
  );
  const rules: Rules<Fields> = {
    nominal: checkedLater,
    range: checkedLater,
    percent: checkedLater,
    dynamics: size,
    complex: size,
    radius: positive,
  };
  checkOptions(`"${name}"`, value as Fields, rules);
  const { dynamics, complex, ...rest } = value as { dynamics?: number[]; complex?: number[] };
  if (dynamics && complex)
    throw new MudeltaError("invalid-option", 'A block has "dynamics" or "complex", and not both.');
  const [rows, columns] = dynamics ?? complex ?? [];
  return rows
    ? (dynamics ? uncertainDynamics : uncertainComplex)(name, { rows, columns, ...rest })
    : uncertainReal(name, rest);
}

export function tunableOf(name: string, value: unknown): LftModel {
  checkArgument("It", value, mapping);
  const { structure, ...options } = value as Record<string, unknown>;
  const known = Object.keys(STRUCTURES);
  if (typeof structure !== "string" || !known.includes(structure))
    throw new MudeltaError(
      "invalid-option",
      `Option "structure" must be ${oneOf(known).expects}, not ${describe(structure)}.${suggestion(String(structure), known)}`,
    );
  if (structure === "state-space" && options.initial) options.initial = readSystemFields(options.initial);
  return STRUCTURES[structure](name, options as never);
}
