// A model as named variables, from which every format of data is written.

import { describeBlocks } from "../../lft/block-list.ts";
import { toUncertainSystem } from "../../lft/structure.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { ModelFile } from "../model-fields.ts";
import type { Fields } from "../model-keys.ts";
import { cellValue, matrixValue, numberValue, structValue, textValue, type Value } from "../workspace/value.ts";

/** The keys of its model file. A sample time of 0 is continuous time, as in MATLAB and python-control. */
export function toData({ system, uncertain, nu, ny }: ModelFile): Fields {
  const { A, B, C, D, dt = 0, inputs, outputs } = system;
  const blocks = uncertain && describeBlocks(toUncertainSystem(uncertain, "A model file").structure);
  const all = Object.entries({ A, B, C, D, dt, nu, ny, inputs, outputs, blocks });
  return Object.fromEntries(all.filter(([, value]) => value !== undefined));
}

export function toVariables(data: Fields): Map<string, Value> {
  return new Map(Object.entries(data).map(([name, value]) => [name, toValue(value)]));
}

function toValue(data: unknown): Value {
  if (data instanceof Matrix) return matrixValue(data);
  if (typeof data === "number") return numberValue(data);
  if (typeof data === "string") return textValue(data);
  if (!Array.isArray(data)) return structValue(toVariables(data as Fields));
  const numbers = data.every((entry) => typeof entry === "number");
  return numbers ? matrixValue(new Matrix(1, data.length, Float64Array.from(data))) : cellValue(data.map(toValue));
}
