// The set that a user confines the variables to.

import { MudeltaError } from "../common/errors.ts";
import { type Rules, satisfying } from "../common/options.ts";
import { isList } from "../linalg/matrix.ts";
import type { Problem } from "./oracle.ts";

export interface BoundOptions {
  /** Lower bounds on the variables. An entry may be -Infinity. */
  lower?: ArrayLike<number>;
  /** Upper bounds on the variables. An entry may be Infinity. */
  upper?: ArrayLike<number>;
}

const bounds = satisfying(
  (value) => isList(value) && Array.from(value).every((entry) => typeof entry === "number" && !Number.isNaN(entry)),
  "an array of numbers",
);

export const boundRules: Rules<BoundOptions> = { lower: bounds, upper: bounds };

/** Checked copies of the bounds, which the start must keep. */
export function boundsOf(options: BoundOptions, start: Float64Array): Pick<Problem, "lower" | "upper"> {
  const [lower, upper] = (["lower", "upper"] as const).map((key) => {
    const given = options[key] ?? start.map(() => (key === "lower" ? -Infinity : Infinity));
    if (given.length !== start.length)
      throw new MudeltaError(
        "size-mismatch",
        `${key} has length ${given.length}, but start has length ${start.length}.`,
      );
    return Float64Array.from(given);
  });
  const outside = start.findIndex((value, i) => value < lower[i] || value > upper[i]);
  if (outside >= 0) {
    throw new MudeltaError(
      "invalid-argument",
      `start[${outside}] is ${start[outside]}, outside its bounds [${lower[outside]}, ${upper[outside]}].`,
    );
  }
  return { lower, upper };
}
