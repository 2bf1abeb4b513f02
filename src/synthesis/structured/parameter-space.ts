// Where tuning may go, and where it starts.

import type { Random } from "../../common/random.ts";
import type { Parameter, TunableBlock } from "../../lft/block.ts";
import { clamp, range, zeros } from "../../linalg/vector.ts";
import type { Units } from "../units.ts";
import { type Bounded, Variables } from "./variables.ts";

/**
 * No parameter strays farther than this factor from its natural size. Many optima lie at infinite gain, and beyond
 * this the gain would cost the loop its conditioning for a negligible improvement.
 */
const REACH = 1e6;

/** A value for some or all of the parameters. */
export type Hint = readonly (number | undefined)[];

/** The parameters of some blocks, with their natural sizes and limits. */
export class ParameterSpace implements Bounded {
  readonly parameters: readonly Parameter[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The natural size of each, at the level where it is largest. */
  readonly natural: Float64Array;
  private readonly blocks: readonly TunableBlock[];
  private readonly units: Units;

  /** The parameters in `pinned` are fixed at zero. */
  constructor(blocks: readonly TunableBlock[], units: Units, pinned: readonly number[] = []) {
    this.blocks = blocks;
    this.units = units;
    this.parameters = blocks.flatMap((block) => block.parameters);
    const levels = units.levels.map((_, level) => this.sizesFor(1, level, () => units.frequency));
    this.natural = levels[0].map((_, k) => Math.max(...levels.map((sizes) => sizes[k])));
    this.lower = zeros(this.parameters.length);
    this.upper = zeros(this.parameters.length);
    for (const [k, { lower, upper, initial, positive, unit }] of this.parameters.entries()) {
      if (pinned.includes(k)) continue;
      const reach = this.natural[k] * REACH ** Math.max(1, Math.abs(unit.frequency ?? 0));
      // What the user has stated is always within reach.
      const stated = [lower, upper, initial].filter(
        (value): value is number => Number.isFinite(value) && !(positive && value === 0),
      );
      const high = Math.max(reach, ...stated.map((value) => 2 * Math.abs(value)));
      this.lower[k] = Math.max(
        lower,
        positive ? Math.min(this.natural[k] ** 2 / reach, ...stated.map((value) => value / 2)) : -high,
      );
      this.upper[k] = Math.min(upper, high);
    }
  }

  /** Whether the user has given a starting value for any free parameter. */
  get hasInitial(): boolean {
    return this.parameters.some(({ initial }, k) => initial !== undefined && this.lower[k] < this.upper[k]);
  }

  /** A random start whose gains are `gain` times their size at one of the levels of the units. */
  draw(random: Random, gain: number, level: number): Variables {
    const { values, sizes } = this.sample(random, gain, level);
    return new Variables(this, values, sizes);
  }

  /** A start at a hint. What that leaves open is drawn, with small gains. */
  near(hint: Hint, random: Random): Variables {
    const { values } = this.sample(random, 0.1, 0);
    return this.around(values.map((value, k) => clamp(hint[k] ?? value, this.lower[k], this.upper[k])));
  }

  /** A start in the neighbourhood of given values. */
  hop(random: Random, values: Float64Array): Variables {
    const gain = 10 ** random.uniform(-1, 1);
    const spread = random.uniform(0, 0.7);
    return this.around(
      values.map((value, k) => {
        const parameter = this.parameters[k];
        const factor = parameter.positive ? Math.exp(spread * random.normal()) : 1 + spread * random.normal();
        return clamp(value * factor * (isGain(parameter) ? gain : 1), this.lower[k], this.upper[k]);
      }),
    );
  }

  /** A start at given values, in sizes that suit them. */
  around(values: Float64Array): Variables {
    const sizes = this.sizesFor(1, 1, () => this.units.frequency);
    const gains = range(0, values.length).filter((k) => isGain(this.parameters[k]) && values[k] !== 0);
    const gain = Math.exp(gains.reduce((sum, k) => sum + Math.log(Math.abs(values[k]) / sizes[k]) / gains.length, 0));
    return new Variables(
      this,
      values,
      sizes.map((size, k) => Math.max(isGain(this.parameters[k]) ? gain * size : size, Math.abs(values[k]))),
    );
  }

  private sample(random: Random, gain: number, level: number): { values: Float64Array; sizes: Float64Array } {
    const [slowest, fastest] = this.units.band;
    const sizes = this.sizesFor(gain, level, () =>
      Math.exp(random.uniform(Math.log(slowest / 2), Math.log(4 * fastest))),
    );
    const values = sizes.map((size, k) => {
      const parameter = this.parameters[k];
      const { centre, positive, unit } = parameter;
      const [low, high] = [this.lower[k], this.upper[k]];
      const spread = isGain(parameter) || unit.input !== undefined ? 1 : 0.2;
      const value = size * (positive ? centre * Math.exp(random.normal()) : centre + spread * random.normal());
      if (value >= low && value <= high) return value;
      // Outside its range, a value is drawn again from the part of the range that is nearest.
      const nearest = clamp(value, low, high);
      sizes[k] = Math.min(high - low, Math.max(size, Math.abs(nearest))) || size;
      return clamp(
        nearest + Math.sign(nearest - value) * (positive ? nearest : sizes[k]) * random.uniform(),
        low,
        high,
      );
    });
    return { values, sizes };
  }

  /** Typical sizes, for a gain factor, a level of the units and a speed of each block's states. */
  private sizesFor(gain: number, level: number, speed: () => number): Float64Array {
    return Float64Array.from(
      this.blocks.flatMap((block) => {
        const signals = this.units.levels[level].get(block.name);
        const speeds = range(0, block.order).map(speed);
        return block.parameters.map(({ unit: { output, input, frequency = 0, state = 0 } }) => {
          const above = output === undefined ? 1 : gain * (signals?.outputs[output] ?? 1);
          const below = input === undefined ? 1 : (signals?.inputs[input] ?? 1);
          return (above / below) * (frequency === 0 ? 1 : speeds[state] ** frequency);
        });
      }),
    );
  }
}

function isGain(parameter: Parameter): boolean {
  return parameter.unit.output !== undefined;
}
