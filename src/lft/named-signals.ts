// The signals of a loop by their names. The entries of a vector y are "y[0]", "y[1]" and so on, and an input named
// "+y" is a disturbance that is added to the signal y, which is how a loop is probed or cut there.

import { MudeltaError } from "../common/errors.ts";
import { suggestion } from "../common/text.ts";
import { range } from "../linalg/vector.ts";
import { type LftModel, toLft } from "./model.ts";
import { select } from "./signals.ts";

type Names = string | readonly string[];

const vectorOf = (name: string): string => name.replace(/\[\d+\]$/, "");

function indicesOf(names: readonly string[], wanted: string): number[] {
  return range(0, names.length).filter((k) => names[k] === wanted || vectorOf(names[k]) === wanted);
}

function find(names: readonly string[], wanted: Names, prefixes: readonly string[]): number[] {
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

/** The model between named signals. By default these are all its outputs, and all its inputs but the added ones. */
export function between(model: LftModel, from?: Names, to?: Names): LftModel {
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
