// A model that is nothing but a measured frequency response, as the keys of a model file.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { frd } from "../frequency/data.ts";
import type { FixedPlantOptions, ResponseLike } from "../frequency/fixed-block.ts";
import { isFixed } from "../lft/block.ts";
import { blockModel, type LftModel, type Model, toLft } from "../lft/model.ts";
import { describeFixed } from "./fixed-blocks.ts";

export interface ResponseData extends FixedPlantOptions {
  readonly frequencies: readonly number[];
  readonly response: readonly ResponseLike[];
}

export function fromResponseData({ frequencies, response, ...options }: ResponseData): LftModel {
  const first: unknown = response?.[0];
  if (Array.isArray(first)) requireWithin("signals", 2 * (first.length + (first[0]?.length ?? 0)));
  return frd(frequencies, response, options);
}

/** Undefined for any other model. Each response is indexed [output][input], and is a pair [re, im]. */
export function toResponseData(model: Model): ResponseData | undefined {
  const { core, uses, inputs, outputs, dt } = toLft(model, "The model");
  const [block] = uses;
  if (uses.length !== 1 || !isFixed(block) || !block.samples || core.order > 0) return undefined;
  const { data } = blockModel(block).core.matrix;
  if (core.matrix.data.length !== data.length || core.matrix.data.some((entry, k) => entry !== data[k]))
    return undefined;
  const { type: _, integrators, ...stored } = describeFixed(block) as ResponseData & { type: string };
  return { ...stored, integrators: integrators || undefined, dt, inputs, outputs };
}

/** What a response cannot show. */
type Facts = Pick<ResponseData, "unstablePoles" | "integrators" | "dt">;

/** Those that are given among other options. */
export function statedFacts({ unstablePoles, integrators, dt }: Facts): Facts {
  return Object.fromEntries(
    Object.entries({ unstablePoles, integrators, dt }).filter(([, value]) => value !== undefined),
  );
}

/** The model with what its user says about it, in place of what its file says. */
export function withFacts(model: Model, options: Facts): Model {
  const facts = statedFacts(options);
  const data = Object.keys(facts).length > 0 ? toResponseData(model) : undefined;
  if (data) return fromResponseData({ ...data, ...facts });
  if (facts.dt === undefined) return model;
  throw new MudeltaError("invalid-option", 'It is no frequency response, and only that takes the option "dt".');
}
