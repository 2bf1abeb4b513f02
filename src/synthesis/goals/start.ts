import { MudeltaError } from "../../common/errors.ts";
import { sumTerms, type TunableBlock } from "../../lft/block.ts";
import { fromDeltaForm } from "../../lft/delta-form.ts";
import { toLft } from "../../lft/model.ts";
import { isList, Matrix, type MatrixLike } from "../../linalg/matrix.ts";
import { StateSpace } from "../../lti/state-space.ts";
import type { Hint } from "../structured/parameter-space.ts";
import { type Loops, tunableBlocks } from "./demand.ts";
import type { Design } from "./goal.ts";

/** The values that tuning starts from, given the option `initial`. Undefined if no free parameter has one. */
export function initialHint(blocks: readonly TunableBlock[], given: Design["parameters"] = {}): Hint | undefined {
  if (blocks.length === 0) throw new MudeltaError("invalid-argument", "The loop has no tunable block.");
  for (const [name, values] of Object.entries(given)) {
    const known = blocks.find((block) => block.name === name)?.parameters.map((parameter) => parameter.name);
    const odd = Object.keys(values).find((key) => !known?.includes(key) || !Number.isFinite(values[key]));
    if (odd)
      throw new MudeltaError(
        "invalid-option",
        `The initial value of ${name}.${odd} is no finite value of a parameter of the loop.`,
      );
  }
  const hints = blocks.flatMap(({ name, parameters }) =>
    parameters.map((each) => ({ ...each, initial: given[name]?.[each.name] ?? each.initial })),
  );
  const stated = hints.some(({ initial, lower, upper }) => initial !== undefined && lower < upper);
  return stated ? hints.map((each) => each.initial) : undefined;
}

/** The blocks as they were before tuning, given the option `initial`. Undefined unless every parameter had a value. */
export function startingBlocks(loops: Loops, initial: unknown): Design["blocks"] | undefined {
  if (initial instanceof StateSpace || initial instanceof Matrix || isList(initial) || typeof initial === "number")
    return { K: toLft(initial as MatrixLike, "initial").core };
  const [{ dt }] = loops.values();
  const given = initial as Design["parameters"] | undefined;
  const blocks: Record<string, StateSpace> = {};
  for (const { name, parameters, terms, order, rows, columns } of tunableBlocks(loops)) {
    const values = parameters.map((parameter) => given?.[name]?.[parameter.name] ?? parameter.initial ?? Number.NaN);
    if (values.some(Number.isNaN)) return undefined;
    blocks[name] = fromDeltaForm(new StateSpace(sumTerms(terms, order + rows, order + columns, values), order), dt);
  }
  return blocks;
}
