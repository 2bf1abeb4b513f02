// The `connect` template.

import { MudeltaError } from "../common/errors.ts";
import type { Combined } from "../lft/algebra.ts";
import { type ModelLike, simplest } from "../lft/model.ts";
import { commonSampleTime } from "../lti/state-space.ts";
import { connectEquations, splitEquations } from "./equations.ts";
import { withNamedValues } from "./template.ts";

/**
 * A loop from its signal equations. Its outputs are the signals on the left. Its inputs are the other signals, and then
 * for each output y a disturbance "+y" that is added to it.
 * @example connect`e = r - y; u = ${C} * e; y = ${G} * (u + d)`
 */
export function connect<Values extends ModelLike[]>(text: TemplateStringsArray, ...values: Values): Combined<Values> {
  if (!Array.isArray(text))
    throw new MudeltaError("invalid-argument", "connect is a template: write connect`y = …`, without brackets.");
  const { text: equations, scope } = withNamedValues(text, values);
  const dt = commonSampleTime([...scope.values()].map(({ core }) => core));
  return simplest(connectEquations(splitEquations(equations), scope, dt)) as Combined<Values>;
}
