// Choosing, naming and exchanging a model's inputs and outputs.

import { MudeltaError } from "../common/errors.ts";
import { checkOptions, listOf, satisfying } from "../common/options.ts";
import { plural, suggestion } from "../common/text.ts";
import { blocks, multiply, pick, scale, subtract } from "../linalg/algebra.ts";
import { inverseIfRegular } from "../linalg/solve.ts";
import { range } from "../linalg/vector.ts";
import { labelled, systemRules } from "../lti/construct.ts";
import { pickSignals, signalNames } from "../lti/interconnect.ts";
import { leadingChannel, StateSpace, type SystemOptions } from "../lti/state-space.ts";
import { LftModel, type Model, simplest, toLft } from "./model.ts";

export interface Selection {
  /** Names, or indices from 0. All of them by default. */
  inputs?: readonly (string | number)[];
  /** Likewise. */
  outputs?: readonly (string | number)[];
}

/** The model between some of its inputs and outputs, in the order given. All states are kept. */
export function select<M extends Model>(model: M, selection: Selection): M {
  const signals = listOf(
    satisfying((value) => typeof value === "string" || Number.isInteger(value), "a name or an index"),
  );
  checkOptions("select", selection, { inputs: signals, outputs: signals });
  const source = toLft(model, "The model");
  const indices = (side: "inputs" | "outputs", own: number, total: number): number[] => {
    const names = source[side] ?? [];
    const chosen = (selection[side] ?? range(0, own)).map((signal) => {
      const [index, noun] = [typeof signal === "string" ? names.indexOf(signal) : signal, side.slice(0, -1)];
      if (typeof signal === "string" && names.lastIndexOf(signal) > index)
        throw new MudeltaError("name-clash", `Two ${side} are named "${signal}". Select by index.`);
      if (index >= 0 && index < own) return index;
      if (typeof signal === "string")
        throw new MudeltaError("unknown-name", `The model has no ${noun} "${signal}".${suggestion(signal, names)}`);
      throw new MudeltaError(
        "size-mismatch",
        `The model has ${plural(own, noun)}, so none has the index ${signal}. Indices start at 0.`,
      );
    });
    return [...chosen, ...range(own, total)];
  };
  const { core, uses, inputCount, outputCount } = source;
  return simplest(
    new LftModel(
      pickSignals(
        core,
        indices("outputs", outputCount, core.outputCount),
        indices("inputs", inputCount, core.inputCount),
      ),
      uses,
    ),
  ) as M;
}

/** The core with these names for the model's own signals. */
function named(core: StateSpace, inputs: readonly string[], outputs: readonly string[]): StateSpace {
  const padded = (names: readonly string[], total: number): string[] => range(0, total).map((k) => names[k] ?? "");
  return new StateSpace(core.matrix, core.order, {
    dt: core.dt,
    inputs: padded(inputs, core.inputCount),
    outputs: padded(outputs, core.outputCount),
  });
}

export type SignalNames = Pick<SystemOptions, "inputs" | "outputs">;

/** The model with new names for its inputs, its outputs or both. */
export function withNames<M extends Model>(model: M, names: SignalNames): M {
  checkOptions("withNames", names, { inputs: systemRules.inputs, outputs: systemRules.outputs });
  const source = toLft(model, "The model");
  const { inputs = source.inputs, outputs = source.outputs } = labelled(
    leadingChannel(source.core, source.outputCount, source.inputCount),
    names,
  );
  return simplest(new LftModel(named(source.core, inputs ?? [], outputs ?? []), source.uses)) as M;
}

/** The model with its inputs and outputs exchanged. It has to be square, with an invertible D. */
export function inverse<M extends Model>(model: M): M {
  const { core, uses, inputCount: m, outputCount } = toLft(model, "The model");
  if (m !== outputCount)
    throw new MudeltaError("size-mismatch", `Only a square model has an inverse, and this one is ${outputCount}×${m}.`);
  const { matrix, order: n } = core;
  const own = range(n, n + m);
  const reciprocal = inverseIfRegular(pick(matrix, own, own));
  if (!reciprocal)
    throw new MudeltaError(
      "improper",
      "The inverse is improper, because the model's direct feedthrough D is singular.",
    );
  const [rows, columns] = [matrix.rows, matrix.columns].map((size) => [...range(0, n), ...range(n + m, size)]);
  const driven = multiply(pick(matrix, rows, own), reciprocal);
  const read = pick(matrix, own, columns);
  const exchanged = blocks([
    [subtract(pick(matrix, rows, columns), multiply(driven, read)), driven],
    [scale(multiply(reciprocal, read), -1), reciprocal],
  ]);
  const restore = (size: number): number[] => [...range(0, n), ...range(size - m, size), ...range(n, size - m)];
  const result = new StateSpace(pick(exchanged, restore(matrix.rows), restore(matrix.columns)), n, { dt: core.dt });
  return simplest(
    new LftModel(
      named(result, signalNames(core, "outputs").slice(0, m), signalNames(core, "inputs").slice(0, m)),
      uses,
    ),
  ) as M;
}
