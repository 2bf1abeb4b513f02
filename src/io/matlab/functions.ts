// The names that MATLAB text may use without defining them. They only make data.

import { MudeltaError } from "../../common/errors.ts";
import { identity } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { invalid } from "../faults.ts";
import { matrixValue, structValue, textValue, type Value } from "../workspace/value.ts";
import { asMatrix, asNumber, asValue, type Index, type Operand, type Operations } from "./operations.ts";

type Maker = (given: readonly Operand[], operations: Operations) => Operand;

const CONSTANTS = new Map(
  Object.entries({ pi: Math.PI, Inf: Infinity, inf: Infinity, NaN: Number.NaN, nan: Number.NaN }),
);

const wrongArguments = (): MudeltaError => invalid("A function has arguments that are not read.");
const isText = (operand: Operand): boolean => typeof operand === "object" && operand.kind === "text";

function only(given: readonly Operand[]): Operand {
  if (given.length !== 1) throw wrongArguments();
  return given[0];
}

function filled(fill: (matrix: Matrix) => void): Maker {
  return (given, operations) => {
    const size = given.length === 1 ? asMatrix(given[0]).data : given.map(asNumber);
    if (size.length < 1 || size.length > 2) throw wrongArguments();
    const matrix = operations.zeros(size[0], size[1] ?? size[0]);
    fill(matrix);
    return matrixValue(matrix);
  };
}

function entrywise(apply: (x: number) => number): Maker {
  return (given, operations) => {
    const { rows, columns, data } = operations.charged(asMatrix(only(given)));
    return matrixValue(new Matrix(rows, columns, data.map(apply)));
  };
}

function pairs(given: readonly Operand[]): [string, Value][] {
  if (given.length % 2) throw wrongArguments();
  return given.flatMap((name, k): [string, Value][] => {
    if (k % 2) return [];
    if (typeof name === "number" || name.kind !== "text") throw wrongArguments();
    return [[name.rows[0], asValue(given[k + 1])]];
  });
}

/** Its data in order, then perhaps a sample time, and then properties by name. */
function system(className: string, names: readonly string[]): Maker {
  return (given) => {
    if (given.length > 0 && isText(given[0]))
      throw invalid("Formulas in s or z are not read here. Give coefficients, or put the formula into a study.");
    const count = given.some(isText) ? given.findIndex(isText) : given.length;
    if (count !== names.length && count !== names.length + 1) throw wrongArguments();
    const data = given.slice(0, count).map((value, k) => [names[k] ?? "Ts", asValue(value)] as const);
    return structValue([...data, ...pairs(given.slice(count))], className);
  };
}

const MAKERS = new Map<string, Maker>(
  Object.entries({
    zeros: filled(() => undefined),
    ones: filled(({ data }) => data.fill(1)),
    eye: filled((matrix) => {
      for (let k = 0; k < Math.min(matrix.rows, matrix.columns); k++) matrix.set(k, k, 1);
    }),
    diag: (given, operations) => {
      const { rows, columns, data } = asMatrix(only(given));
      if (rows !== 1 && columns !== 1) throw wrongArguments();
      const matrix = operations.zeros(data.length, data.length);
      for (const [k, entry] of data.entries()) matrix.set(k, k, entry);
      return matrixValue(matrix);
    },
    inv: (given, operations) => {
      const matrix = operations.charged(asMatrix(only(given)));
      if (matrix.rows !== matrix.columns) throw wrongArguments();
      return operations.binary("\\", given[0], matrixValue(identity(matrix.rows)));
    },
    ...Object.fromEntries((["sqrt", "exp", "sin", "cos", "tan"] as const).map((name) => [name, entrywise(Math[name])])),
    char: (given) => textValue(String.fromCharCode(asNumber(only(given)))),
    struct: (given) => {
      const fields = pairs(given);
      // MATLAB would make an array of structs.
      if (fields.some(([, { kind }]) => kind === "cell")) throw invalid("Assign a cell to a field as in s.name = {…}.");
      return structValue(fields);
    },
    ss: system("ss", ["a", "b", "c", "d"]),
    dss: system("ss", ["a", "b", "c", "d", "e"]),
    tf: system("tf", ["num", "den"]),
    zpk: system("zpk", ["z", "p", "k"]),
  } satisfies Record<string, Maker>),
);

export function callFunction(name: string, given: readonly Index[], operations: Operations): Operand {
  const [constant, maker] = [CONSTANTS.get(name), MAKERS.get(name)];
  if (constant !== undefined && given.length === 0) return constant;
  if (!maker)
    throw new MudeltaError(
      "unknown-name",
      `"${name}" is no variable, and nothing is run. The functions that are read are ${[...MAKERS.keys()].join(", ")}.`,
    );
  if (!given.every((each) => each !== "all")) throw wrongArguments();
  return maker(given, operations);
}
