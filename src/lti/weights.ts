import { MudeltaError } from "../common/errors.ts";
import { checkOptions, nonNegative, positive, positiveCount } from "../common/options.ts";
import { range } from "../linalg/vector.ts";
import { zpk } from "./construct.ts";
import { c2d } from "./discretize.ts";
import type { StateSpace } from "./state-space.ts";

export interface WeightOptions {
  /** The gain at zero frequency. */
  low: number;
  /** The gain at infinite frequency, or in discrete time at the Nyquist frequency. */
  high: number;
  /** The frequency in rad/s at which the gain is `level`. */
  crossover: number;
  /** A gain between `low` and `high`. 1 by default. */
  level?: number;
  /** The number of states; a higher one is steeper. 1 by default. */
  order?: number;
  /** The sample time in seconds, for a discrete-time weight. */
  dt?: number;
}

/**
 * A stable, minimum-phase weight whose gain moves monotonically from `low` to `high`, in a Butterworth pattern.
 * @example makeWeight({ low: 100, crossover: 2, high: 0.5 }) // for 1% error, bandwidth 2 rad/s and a peak of 2
 */
export function makeWeight(options: WeightOptions): StateSpace {
  const rules = {
    low: nonNegative,
    high: nonNegative,
    crossover: positive,
    level: positive,
    order: positiveCount,
    dt: positive,
  };
  checkOptions("makeWeight", options, rules, ["low", "high", "crossover"]);
  const { low, high, crossover, level = 1, order = 1, dt } = options;
  if (!((low - level) * (level - high) > 0)) {
    throw new MudeltaError(
      "invalid-option",
      `The gain of the weight cannot be ${level} at its crossover, since that is not between low (${low}) and high (${high}).`,
    );
  }
  // |W|² = (low² + high² x) / (1 + x) for x = (ω / corner)^(2 order).
  const corner = crossover * ((level ** 2 - high ** 2) / (low ** 2 - level ** 2)) ** (0.5 / order);
  const pattern = (radius: number): [number, number][] =>
    range(0, order)
      .map((k) => (Math.PI * (2 * k + 1 - order)) / (2 * order))
      .map((angle) => [-radius * Math.cos(angle), radius * Math.sin(angle)]);
  const weight =
    high > 0
      ? zpk(pattern(corner * (low / high) ** (1 / order)), pattern(corner), high)
      : zpk([], pattern(corner), low * corner ** order);
  return dt ? c2d(weight, dt, { method: "tustin", prewarp: crossover }) : weight;
}
