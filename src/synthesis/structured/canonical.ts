// One representative of all the rescalings of a tuning problem.
//
// A search for a global optimum is chaotic: a change in the last digit can send a start to another local minimum. So
// for the user's units not to matter, it is not enough that the problem is well scaled; the search has to see the very
// same numbers. The states, the blocks' signals and time are scaled to bring the logarithms of the entries closest to
// zero, which has one solution whatever the units were (Curtis and Reid, "On the automatic scaling of matrices for
// Gaussian elimination", 1972), and the entries are then rounded to ten digits. The design that comes out is checked,
// and if need be finished, on the model as it was given.

import type { Block, TunableBlock } from "../../lft/block.ts";
import { fromDeltaForm, toDeltaForm } from "../../lft/delta-form.ts";
import { channelsOf, LftModel } from "../../lft/model.ts";
import { apply, fromFunction, shiftDiagonal } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { cholesky, solveUpper } from "../../linalg/solve.ts";
import { accumulate, maxNorm, plus, range, zeros } from "../../linalg/vector.ts";
import { StateSpace } from "../../lti/state-space.ts";
import type { SignalSizes } from "../units.ts";

export interface Canonical {
  readonly model: LftModel;
  /** One unit of its frequency, in rad/s. */
  readonly frequency: number;
  /** One unit of each of its parameters, in the user's units. */
  readonly units: Float64Array;
  /** One unit of each output and input of its blocks, likewise. */
  readonly signals: SignalSizes;
}

/** Rounds to 32 bits. */
export function coarsen(value: number): number {
  const spread = value * (2 ** 21 + 1);
  return Number.isFinite(spread) ? spread - (spread - value) : value;
}

export function canonicalForm(model: LftModel): Canonical {
  const { matrix, order: n } = toDeltaForm(model.core);
  // The unknowns are the logarithms of the units: of each state, of frequency, and of each block's signals.
  const time = n;
  let count = n + 1;
  const fresh = (length: number): number[] => range(0, length).map(() => count++);
  const slots = new Map(
    model.blocks.map((block) => [block, { outputs: fresh(block.rows), inputs: fresh(block.columns) }]),
  );
  const slotsOf = (block: Block): { outputs: number[]; inputs: number[] } =>
    slots.get(block) ?? { outputs: [], inputs: [] };
  const uses = channelsOf(model).map(({ block }) => slotsOf(block));
  const none = (length: number): number[][] => range(0, length).map(() => []);
  const rows = [
    ...range(0, n).map((i) => [i, time]),
    ...none(model.outputCount),
    ...uses.flatMap(({ inputs }) => inputs.map((k) => [k])),
  ];
  const columns = [
    ...range(0, n).map((j) => [j]),
    ...none(model.inputCount),
    ...uses.flatMap(({ outputs }) => outputs.map((k) => [k])),
  ];
  const logs = fitLogarithms(matrix, rows, columns, count);
  const unit = (unknowns: readonly (number | undefined)[]): number =>
    Math.exp(unknowns.reduce((sum: number, k) => sum + (k === undefined ? 0 : logs[k]), 0));
  const [rowUnits, columnUnits] = [rows.map(unit), columns.map(unit)];
  const frequency = unit([time]);

  const units: number[] = [];
  const signals = new Map<string, { outputs: number[]; inputs: number[] }>();
  const converted = new Map(
    (model.blocks as TunableBlock[]).map((block) => {
      const [outputs, inputs] = [slotsOf(block).outputs, slotsOf(block).inputs].map((list) =>
        list.map((k) => unit([k])),
      );
      const parameters = block.parameters.map((parameter) => {
        const { output = -1, input = -1, frequency: power = 0 } = parameter.unit;
        const size = ((outputs[output] ?? 1) / (inputs[input] ?? 1)) * frequency ** power;
        units.push(size);
        const [lower, upper, initial] = [parameter.lower, parameter.upper, parameter.initial].map(
          (value) => value && coarsen(value / size),
        );
        return { ...parameter, lower: lower as number, upper: upper as number, initial };
      });
      const twin: TunableBlock = { ...block, parameters };
      signals.set(block.name, { outputs, inputs });
      return [block as Block, twin];
    }),
  );
  const scaled = fromFunction(matrix.rows, matrix.columns, (i, j) =>
    coarsen((matrix.get(i, j) * columnUnits[j]) / rowUnits[i]),
  );
  const core = fromDeltaForm(new StateSpace(scaled, n), model.dt && coarsen(model.dt * frequency));
  return {
    model: new LftModel(
      core,
      model.uses.map((block) => converted.get(block) ?? block),
    ),
    frequency,
    units: Float64Array.from(units),
    signals,
  };
}

/** The least-squares solution of log|entry| + (the unknowns of its column) − (the unknowns of its row) = 0. */
function fitLogarithms(matrix: Matrix, rows: number[][], columns: number[][], count: number): Float64Array {
  const normal = new Matrix(count, count);
  const right = zeros(count);
  for (const [i, row] of rows.entries()) {
    for (const [j, column] of columns.entries()) {
      if (matrix.get(i, j) === 0) continue;
      const unknowns = [...row, ...column];
      for (const [p, k] of unknowns.entries()) {
        const sign = p < row.length ? 1 : -1;
        right[k] += sign * Math.log(Math.abs(matrix.get(i, j)));
        for (const [q, l] of unknowns.entries()) normal.data[k * count + l] += q < row.length ? sign : -sign;
      }
    }
  }
  // Some combinations of units change no entry. A small shift settles them, and refinement removes its bias.
  const factor = cholesky(shiftDiagonal(normal, 1e-9 * (1 + maxNorm(normal.data)))) as Matrix;
  const logs = zeros(count);
  for (let pass = 0; pass < 6; pass++) {
    const residual = new Matrix(count, 1, plus(right, -1, apply(normal, logs)));
    accumulate(logs, 1, solveUpper(factor, solveUpper(factor, residual, true)).data);
  }
  return logs;
}
