// A model as named variables, from which every format of data is written.

import { toLft } from "../../lft/model.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { ModelFile } from "../model-fields.ts";
import type { Fields } from "../model-keys.ts";
import { partsOf } from "../model-parts.ts";
import { toResponseData } from "../response-data.ts";
import {
  cellValue,
  matrixValue,
  numberValue,
  structValue,
  textValue,
  toRowMajor,
  type Value,
} from "../workspace/value.ts";

/** The keys of its model file. A sample time of 0 is continuous time, as in MATLAB and python-control. */
export function toData({ model, nu, ny }: ModelFile): Fields {
  const all = Object.entries({ ...(toResponseData(model) ?? matricesOf({ model })), dt: model.dt ?? 0, nu, ny });
  return Object.fromEntries(all.filter(([, value]) => value !== undefined));
}

function matricesOf({ model }: ModelFile): Fields {
  const { system, blocks, fixed } = partsOf(toLft(model, "The model"), "A model file");
  const { A, B, C, D, inputs, outputs } = system;
  return { A, B, C, D, inputs, outputs, blocks, fixed };
}

export function toVariables(data: Fields): Map<string, Value> {
  return new Map(
    Object.entries(data).map(([name, value]) => [
      name,
      name === "response" ? toComplexArray(value as number[][][][]) : toValue(value),
    ]),
  );
}

/** Indexed (output, input, frequency), as MATLAB and python-control hold a response. */
function toComplexArray(response: number[][][][]): Value {
  const [count, rows, columns] = [response.length, response[0].length, response[0][0].length];
  const part = (k: number) => () =>
    toRowMajor(
      Float64Array.from(response.flat(2), (pair) => pair[k]),
      [rows * columns, count],
    );
  return { kind: "numeric", type: "double", size: [rows, columns, count], real: part(0), imaginary: part(1) };
}

function toValue(data: unknown): Value {
  if (data instanceof Matrix) return matrixValue(data);
  if (typeof data === "number") return numberValue(data);
  if (typeof data === "string") return textValue(data);
  if (!Array.isArray(data)) return structValue(toVariables(data as Fields));
  const numbers = data.every((entry) => typeof entry === "number");
  return numbers ? matrixValue(new Matrix(1, data.length, Float64Array.from(data))) : cellValue(data.map(toValue));
}
