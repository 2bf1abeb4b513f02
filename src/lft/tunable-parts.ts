// What a tunable block is made of: a list of parameters, and the terms that make its system matrix of them.

import { MudeltaError } from "../common/errors.ts";
import { checkArgument, checkOptions, finite, type Rule, type Rules, satisfying, text } from "../common/options.ts";
import { formatNumber } from "../common/text.ts";
import type { Parameter, Term, TunableBlock, Unit } from "./block.ts";
import { blockModel, type LftModel } from "./model.ts";

export interface ParameterOptions {
  /** Where tuning starts. By default, starts are drawn at random. */
  initial?: number;
  /** The lowest and highest allowed value. Either may be infinite, and equal ends fix the parameter. */
  range?: readonly [number, number];
}

const interval: Rule = satisfying(
  (value) =>
    Array.isArray(value) &&
    value.length === 2 &&
    value.every((end) => typeof end === "number") &&
    value[0] <= value[1] &&
    value[0] < Infinity &&
    value[1] > -Infinity,
  "[lowest, highest]",
);
const parameterRules: Rules<ParameterOptions> = { initial: finite, range: interval };

export const GAIN: Unit = { output: 0, input: 0 };

export function parameter(
  owner: string,
  name: string,
  options: ParameterOptions = {},
  unit: Unit = GAIN,
  centre = 0,
  positive = false,
): Parameter {
  checkOptions(`${name} of "${owner}"`, options, parameterRules);
  const [lowest, upper] = options.range ?? [-Infinity, Infinity];
  const lower = positive ? Math.max(0, lowest) : lowest;
  const initial = options.initial ?? (lower === upper ? lower : undefined);
  if (positive && !(upper > 0 && (initial ?? 1) > 0))
    throw new MudeltaError("invalid-option", `${name} of "${owner}" must be positive.`);
  if (initial !== undefined && (initial < lower || initial > upper)) {
    const ends = `[${formatNumber(lower)}, ${formatNumber(upper)}]`;
    throw new MudeltaError(
      "invalid-option",
      `The initial ${name} of "${owner}" is ${formatNumber(initial)}, outside its range ${ends}.`,
    );
  }
  return { name, initial, lower, upper, unit, centre, positive };
}

export function term(row: number, column: number, coefficient: number, factors: number[], divisor?: number): Term {
  return { row, column, coefficient, factors, divisor };
}

export function tunable(
  name: string,
  shape: Pick<TunableBlock, "parameters" | "terms"> & Partial<TunableBlock>,
): LftModel {
  checkArgument("The name of a block", name, text);
  const block: TunableBlock = {
    kind: "tunable",
    name,
    rows: 1,
    columns: 1,
    order: 0,
    integrates: false,
    unstructured: false,
    ...shape,
  };
  return blockModel(block);
}
