import { sumTerms } from "../../lft/block.ts";
import { fromDeltaForm } from "../../lft/delta-form.ts";
import { toLft } from "../../lft/model.ts";
import { isList, Matrix, type MatrixLike } from "../../linalg/matrix.ts";
import { StateSpace } from "../../lti/state-space.ts";
import { type Loops, tunableBlocks } from "./demand.ts";
import type { Design } from "./goal.ts";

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
