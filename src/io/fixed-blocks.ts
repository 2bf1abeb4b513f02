// Delays and measured data as plain data, the form in which model and result files hold them.

import { MudeltaError } from "../common/errors.ts";
import { checkArgument, checkedLater, checkOptions, count, oneOf, positive, satisfying } from "../common/options.ts";
import { dataBlock } from "../frequency/data.ts";
import { delayBlock } from "../frequency/delay.ts";
import type { ResponseLike } from "../frequency/fixed-block.ts";
import { gather, lft } from "../lft/algebra.ts";
import type { FixedBlock } from "../lft/block.ts";
import { blockModel, type LftModel, type Model, toLft } from "../lft/model.ts";
import { range } from "../linalg/vector.ts";

interface DataDescription {
  type: "data";
  frequencies: readonly number[];
  response: readonly ResponseLike[];
  unstablePoles?: number;
  integrators?: number;
}

export type FixedDescription = { type: "delay"; seconds: number } | DataDescription;

export function describeFixed(block: FixedBlock): FixedDescription {
  const { type, lag, samples, unstablePoles, integrators } = block;
  if (type === "delay") return { type, seconds: lag };
  if (!samples)
    throw new MudeltaError(
      "unsupported",
      "A function cannot be stored in a file. Sample it with frequencyResponse and frd.",
    );
  const response = samples.map((frequency) => {
    const { re, im } = block.at(frequency);
    return range(0, re.rows).map((i) => range(0, re.columns).map((j) => [re.get(i, j), im.get(i, j)] as const));
  });
  return { type: "data", frequencies: samples, response, unstablePoles, integrators };
}

export function toFixedBlocks(list: unknown, dt: number | undefined): FixedBlock[] {
  checkArgument("fixed", list, satisfying(Array.isArray, "a list of delays and data"));
  return (list as FixedDescription[]).map((given, k) => {
    const type = oneOf(["delay", "data"]);
    if (given?.type === "delay") {
      checkOptions(`fixed[${k}]`, given, { type, seconds: positive }, ["seconds"]);
      return delayBlock(given.seconds);
    }
    const rules = { type, frequencies: checkedLater, response: checkedLater, unstablePoles: count, integrators: count };
    checkOptions(`fixed[${k}]`, given, rules, ["type", "frequencies", "response"]);
    const { frequencies, response, unstablePoles, integrators } = given;
    return dataBlock(frequencies, response, { dt, unstablePoles, integrators });
  });
}

/** The model with the listed blocks in feedback around its first signals. */
export function closeFixed(model: Model, list: unknown): LftModel {
  const all = gather(toFixedBlocks(list, model.dt).map(blockModel));
  return toLft(lft(all, model, { nu: all.inputCount, ny: all.outputCount }), "The model");
}
