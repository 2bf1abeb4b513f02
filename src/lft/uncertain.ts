// The uncertain blocks. Each block is a normalised Δ of size at most 1, and its model maps that to the user's units.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { checkArgument, checkOptions, finite, positive, positiveCount, satisfying, text } from "../common/options.ts";
import { formatNumber } from "../common/text.ts";
import { blocks, fromFunction, identity } from "../linalg/algebra.ts";
import { staticGain } from "../lti/state-space.ts";
import { parameterMap, type UncertainBlock } from "./block.ts";
import { LftModel } from "./model.ts";

export interface UncertainRealOptions {
  /** Strictly inside the range. By default its middle. */
  nominal?: number;
  /** The lowest and the highest value. */
  range?: readonly [number, number];
  /** Instead of a range: how far the value may differ from the nominal one, in percent of it. */
  percent?: number;
}

export interface UncertainDynamicsOptions {
  /** The number of its outputs; 1 by default. */
  rows?: number;
  /** The number of its inputs; as many as `rows` by default. */
  columns?: number;
  /** The largest singular value, at any frequency; 1 by default. */
  radius?: number;
}

export interface UncertainComplexOptions extends UncertainDynamicsOptions {
  /** The centre of the disk of a scalar; 0 by default. */
  nominal?: number;
}

const interval = satisfying(
  (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isFinite) && value[0] < value[1],
  "[lowest, highest], with two different finite numbers",
);
const sizeRules = { rows: positiveCount, columns: positiveCount, radius: positive };

export function realBlock(name: string, options: UncertainRealOptions): UncertainBlock {
  checkArgument("The name of a block", name, text);
  checkOptions(`"${name}"`, options, { nominal: finite, range: interval, percent: positive });
  const { percent, range: given } = options;
  if ((percent === undefined) === (given === undefined))
    throw new MudeltaError("invalid-option", `"${name}" needs either a range or a percent.`);
  if (!given && !options.nominal)
    throw new MudeltaError("invalid-option", `The percent of "${name}" needs a nominal value other than 0.`);
  const nominal = options.nominal ?? ((given?.[0] ?? 0) + (given?.[1] ?? 0)) / 2;
  const spread = (Math.abs(nominal) * (percent ?? 0)) / 100;
  const [low, high] = given ?? [nominal - spread, nominal + spread];
  if (!(low < nominal && nominal < high)) {
    throw new MudeltaError(
      "invalid-option",
      `The nominal value of "${name}" is ${formatNumber(nominal)}, but must lie strictly inside [${formatNumber(low)}, ${formatNumber(high)}].`,
    );
  }
  return { kind: "uncertain", type: "real", name, rows: 1, columns: 1, nominal, range: [low, high] };
}

export function complexBlock(
  name: string,
  type: "complex" | "dynamics",
  options: UncertainComplexOptions,
): UncertainBlock {
  checkArgument("The name of a block", name, text);
  checkOptions<UncertainDynamicsOptions>(`"${name}"`, options, {
    ...sizeRules,
    ...(type === "complex" && { nominal: finite }),
  });
  const { rows = 1, columns = rows, radius = 1, nominal = 0 } = options;
  if (nominal !== 0 && rows * columns > 1)
    throw new MudeltaError("invalid-option", `Only a scalar has a nominal value. Add a matrix to "${name}" instead.`);
  return { kind: "uncertain", type, name, rows, columns, nominal, radius };
}

function physical(block: UncertainBlock): LftModel {
  const { rows, columns, nominal } = block;
  requireWithin("signals", rows + columns, `"${block.name}"`);
  const { slope, bend } = parameterMap(block);
  const core = blocks([
    [fromFunction(rows, columns, () => nominal), identity(rows, slope)],
    [identity(columns), fromFunction(columns, rows, () => bend)],
  ]);
  return new LftModel(staticGain(core), [block]);
}

/**
 * A real parameter that is constant but only known to lie in a range.
 * @example uncertainReal("k", { nominal: 1, range: [0.5, 2] })
 */
export function uncertainReal(name: string, options: UncertainRealOptions): LftModel {
  return physical(realBlock(name, options));
}

/** A complex scalar in a disk, or a full complex matrix of bounded norm. A scalar that is used several times is repeated. */
export function uncertainComplex(name: string, options: UncertainComplexOptions = {}): LftModel {
  return physical(complexBlock(name, "complex", options));
}

/** Any stable linear time-invariant system of bounded H∞ norm. */
export function uncertainDynamics(name: string, options: UncertainDynamicsOptions = {}): LftModel {
  return physical(complexBlock(name, "dynamics", options));
}
