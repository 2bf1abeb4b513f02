// The primitives of interconnection. Each keeps every state exactly once.

import { MudeltaError } from "../common/errors.ts";
import {
  blockDiagonal,
  blocks,
  identity,
  magnitudes,
  multiply,
  part,
  pick,
  shiftDiagonal,
  subtract,
} from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { inverseIfRegular } from "../linalg/solve.ts";
import { range } from "../linalg/vector.ts";
import { kernel, open, put, reserveZeros, takeMatrix } from "../linalg/workspace.ts";
import { commonSampleTime, fromMatrices, leadingChannel, StateSpace, staticGain } from "./state-space.ts";

/** The names of the signals, with an empty string for each unnamed one. */
export function signalNames(system: StateSpace, side: "inputs" | "outputs"): readonly string[] {
  return system[side] ?? new Array(side === "inputs" ? system.inputCount : system.outputCount).fill("");
}

/** The systems side by side, unconnected. */
export function sideBySide(systems: readonly StateSpace[]): StateSpace {
  const [a, b, c, d] = (["A", "B", "C", "D"] as const).map((key) =>
    blockDiagonal(systems.map((system) => system[key])),
  );
  const [inputs, outputs] = (["inputs", "outputs"] as const).map((side) =>
    systems.flatMap((system) => signalNames(system, side)),
  );
  return fromMatrices(a, b, c, d, { dt: commonSampleTime(systems), inputs, outputs });
}

/** The system between the listed inputs and outputs, in that order. */
export function pickSignals(system: StateSpace, outputs: readonly number[], inputs: readonly number[]): StateSpace {
  const { order, dt } = system;
  const withStates = (signals: readonly number[]): number[] => [...range(0, order), ...signals.map((i) => order + i)];
  return new StateSpace(pick(system.matrix, withStates(outputs), withStates(inputs)), order, {
    dt,
    inputs: inputs.map((j) => system.inputs?.[j] ?? ""),
    outputs: outputs.map((i) => system.outputs?.[i] ?? ""),
  });
}

/**
 * Feeds the last outputs y back to the last inputs as u = K y + v. All signals are kept, with v in the place of u.
 * A change dK then moves the system matrix by (its columns of v) dK (its rows of y), to first order.
 */
export function feedBackGain(system: StateSpace, gain: Matrix): StateSpace {
  const { matrix } = system;
  const { rows, columns } = matrix;
  const top = rows - gain.columns;
  const left = columns - gain.rows;
  const direct = part(matrix, top, left, gain.columns, gain.rows);
  let effective = gain;
  if (direct.data.some((entry) => entry !== 0)) {
    const size = shiftDiagonal(multiply(magnitudes(direct), magnitudes(gain)), 1);
    const reciprocal = inverseIfRegular(subtract(identity(gain.columns), multiply(direct, gain)), size);
    if (!reciprocal) {
      throw new MudeltaError(
        "ill-posed",
        "The loop is ill-posed: its direct feedthrough (D) terms form an algebraic loop with a gain of 1, which has no unique solution.",
      );
    }
    effective = multiply(gain, reciprocal);
  }
  open();
  const source = put(matrix.data);
  const closed = put(matrix.data);
  const fed = reserveZeros(gain.rows * columns);
  const measured = source + 8 * top * columns;
  kernel.addProduct(
    fed,
    columns,
    1,
    put(effective.data),
    gain.columns,
    1,
    measured,
    columns,
    1,
    gain.rows,
    gain.columns,
    columns,
  );
  kernel.addProduct(closed, columns, 1, source + 8 * left, columns, 1, fed, columns, 1, rows, gain.rows, columns);
  return new StateSpace(takeMatrix(closed, rows, columns), system.order, system);
}

/** The plant with u = K y between its last outputs and its last inputs: the lower linear fractional transformation. */
export function closeLoop(plant: StateSpace, controller: StateSpace): StateSpace {
  const [nu, ny] = [controller.outputCount, controller.inputCount];
  const crossing = blocks([
    [0, identity(nu)],
    [identity(ny), 0],
  ]);
  return leadingChannel(
    feedBackGain(sideBySide([plant, controller]), crossing),
    plant.outputCount - ny,
    plant.inputCount - nu,
  );
}

/** `second` driven by the output of `first`. */
export function cascade(first: StateSpace, second: StateSpace): StateSpace {
  const links = second.inputCount;
  const both = sideBySide([second, first]);
  const ordered = pickSignals(both, range(0, both.outputCount), [...range(links, both.inputCount), ...range(0, links)]);
  return closeLoop(ordered, staticGain(identity(links)));
}
