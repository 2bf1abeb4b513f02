// The variables that the optimiser sees: the free parameters, each divided by a typical size, and the positive ones
// in logarithm. Every start has its own typical sizes.

import type { Parameter } from "../../lft/block.ts";
import { clamp, copy, range, tabulate, zeros } from "../../linalg/vector.ts";

/** Parameters with the bounds that tuning keeps them in. Equal bounds fix one. */
export interface Bounded {
  readonly parameters: readonly Parameter[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export class Variables {
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  private readonly parameters: readonly Parameter[];
  private readonly origin: Float64Array;
  private readonly sizes: Float64Array;
  /** The index of each variable among the parameters. */
  private readonly free: number[];

  constructor(space: Bounded, values: Float64Array, sizes: Float64Array) {
    this.parameters = space.parameters;
    this.origin = values;
    this.sizes = sizes;
    this.free = range(0, values.length).filter((k) => space.lower[k] < space.upper[k]);
    const scaled = (from: Float64Array): Float64Array =>
      tabulate(this.free.length, (i) => {
        const k = this.free[i];
        return this.parameters[k].positive ? Math.log(from[k] / sizes[k]) : from[k] / sizes[k];
      });
    this.start = scaled(values);
    this.lower = scaled(space.lower);
    this.upper = scaled(space.upper);
  }

  /** The values of all parameters. */
  valuesAt(x: Float64Array): Float64Array {
    const values = copy(this.origin);
    for (let i = 0; i < x.length; i++) {
      const k = this.free[i];
      const { positive, lower, upper } = this.parameters[k];
      values[k] = clamp(this.sizes[k] * (positive ? Math.exp(x[i]) : x[i]), lower, upper);
    }
    return values;
  }

  /** From a gradient with respect to the parameters, to `factor` times that with respect to the variables. */
  pullBack(values: Float64Array, gradient: Float64Array, factor: number): Float64Array {
    const result = zeros(this.free.length);
    for (let i = 0; i < result.length; i++)
      result[i] = factor * gradient[this.free[i]] * this.rate(values, this.free[i]);
    return result;
  }

  /** From a step in the variables, to the change of the parameters to first order. */
  pushForward(values: Float64Array, step: Float64Array): Float64Array {
    const change = zeros(values.length);
    for (let i = 0; i < this.free.length; i++) change[this.free[i]] = step[i] * this.rate(values, this.free[i]);
    return change;
  }

  private rate(values: Float64Array, k: number): number {
    return this.parameters[k].positive ? values[k] : this.sizes[k];
  }
}
