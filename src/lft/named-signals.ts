// The signals of a loop by their names. The entries of a vector y are "y[0]", "y[1]" and so on, and an input named
// "+y" is a disturbance that is added to the signal y, which is how a loop is probed or cut there.

import { MudeltaError } from "../common/errors.ts";
import { checkArgument, either, listOf, type Rule, text } from "../common/options.ts";
import { suggestion } from "../common/text.ts";
import { range } from "../linalg/vector.ts";
import { parallel } from "./algebra.ts";
import { type LftModel, type Model, toLft } from "./model.ts";
import { inverse, select } from "./signals.ts";

/** The name of a signal, or several. A vector's name stands for all its entries, and "y[0]" for one. */
export type Signals = string | readonly string[];

export const signalsRule: Rule = either(text, listOf(text));

const vectorOf = (name: string): string => name.replace(/\[\d+\]$/, "");

function indicesOf(names: readonly string[], wanted: string): number[] {
  return range(0, names.length).filter((k) => names[k] === wanted || vectorOf(names[k]) === wanted);
}

function find(names: readonly string[], wanted: Signals, prefixes: readonly string[]): number[] {
  return [wanted].flat().flatMap((name) => {
    const found = prefixes.map((prefix) => indicesOf(names, prefix + name)).find((indices) => indices.length > 0);
    if (found) return found;
    const plain = name.replace(/^\+/, "");
    const known = [...new Set(names.filter(Boolean).map((each) => vectorOf(each).replace(/^\+/, "")))];
    const hint = known.includes(plain)
      ? " It is an input, and lies in no loop."
      : suggestion(plain, known) ||
        (known.length > 0 ? ` There are ${known.join(", ")}.` : " Name its signals with connect or withNames.");
    throw new MudeltaError("unknown-name", `The loop has no such signal as "${plain}".${hint}`);
  });
}

/**
 * The open loop L at some signals of a loop from `connect`, with all other loops closed. The sensitivity there is
 * (I + L)⁻¹, as `margins` expects.
 */
export function openLoop<M extends Model>(loop: M, at: Signals): M {
  checkArgument("The signal of openLoop", at, signalsRule);
  const names = [at].flat();
  const sensitivity = between(
    toLft(loop, "The loop"),
    names.map((name) => `+${name}`),
    names,
  );
  return parallel(inverse(sensitivity), -1) as M;
}

/** The model between named signals. By default these are all its outputs, and all its inputs but the added ones. */
export function between(model: LftModel, from?: Signals, to?: Signals): LftModel {
  const [inputs, outputs] = [model.inputs ?? [], model.outputs ?? []];
  const selection = {
    inputs:
      from === undefined
        ? range(0, model.inputCount).filter((k) => !inputs[k]?.startsWith("+"))
        : find(inputs, from, ["", "+"]),
    outputs: to === undefined ? undefined : find(outputs, to, [""]),
  };
  return toLft(select(model, selection), "The model");
}
