// The delays of a model file, with MATLAB's names and meaning: seconds, or in discrete time a number of samples.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { checkArgument, count, nonNegative } from "../common/options.ts";
import { delay } from "../frequency/delay.ts";
import { append, series, stack } from "../lft/algebra.ts";
import { type Model, simplest, toLft } from "../lft/model.ts";
import { withNames } from "../lft/signals.ts";
import { range } from "../linalg/vector.ts";
import { tf } from "../lti/construct.ts";
import type { Fields } from "./model-keys.ts";

/** `entryOf` gives one entry of a transfer matrix with states of its own, if the model has that form. */
export function withDelays(model: Model, fields: Fields, entryOf?: (i: number, j: number) => Model): Model {
  const given = (key: string): unknown[] => [fields[key] ?? []].flat(2);
  const has = (key: string): boolean => given(key).some((value) => value !== 0);
  if (has("delay"))
    throw new MudeltaError(
      "invalid-file",
      'It has "delay", which could be anywhere. Name it "inputDelay" or "outputDelay".',
    );
  if (has("internalDelay"))
    throw new MudeltaError(
      "unsupported",
      "It has internal delays. Build the loop from its parts in a study, or use pade.",
    );
  if (!["inputDelay", "outputDelay", "ioDelay"].some(has)) return model;

  const { inputCount: m, outputCount: p, dt, inputs, outputs } = model;
  const timesOf = (key: string, length: number): number[] => {
    const times = has(key) ? given(key) : [0];
    for (const time of times) checkArgument(`Each "${key}"`, time, dt ? count : nonNegative);
    if (times.length !== 1 && times.length !== length)
      throw new MudeltaError("size-mismatch", `"${key}" has ${times.length} entries, but needs 1 or ${length}.`);
    requireWithin("delays", length);
    return range(0, length).map((k) => (times[k] ?? times[0]) as number);
  };
  const common = new Set(given("ioDelay")).size <= 1;
  const [before, after, across] = [
    timesOf("inputDelay", m),
    timesOf("outputDelay", p),
    timesOf("ioDelay", common ? 1 : p * m),
  ];
  const total = [...before, ...after].reduce((a, b) => a + b, common ? across[0] * m : across.reduce((a, b) => a + b));
  if (dt) requireWithin("states", total + toLft(model, "The model").core.order);
  const lag = (time: number): Model =>
    dt || time === 0
      ? tf(
          1,
          range(0, time + 1).map((k) => Number(k === 0)),
          { dt },
        )
      : delay(time);

  // From matrices, each entry would keep all the states, and those that it hides could never be stabilised.
  if (!common && !entryOf)
    throw new MudeltaError("unsupported", 'An "ioDelay" that differs between entries needs the form "num" and "den".');
  const inner =
    entryOf && !common
      ? stack(range(0, p).map((i) => range(0, m).map((j) => series(lag(across[i * m + j]), entryOf(i, j)))))
      : model;
  const shared = common ? across[0] : 0;
  const whole = series(append(...before.map((time) => lag(time + shared))), inner, append(...after.map(lag)));
  return withNames(simplest(toLft(whole, "The model")), { inputs, outputs });
}
