// A plant with scheduled and uncertain blocks, in continuous time and in units that suit its matrix inequalities.

import { lft } from "../../lft/algebra.ts";
import type { UncertainBlock } from "../../lft/block.ts";
import type { UncertainSystem } from "../../lft/structure.ts";
import { tunableGain } from "../../lft/tunable.ts";
import { blockDiagonal, identity, multiply, pick, place, scaleSides } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { norm, range, tabulate } from "../../linalg/vector.ts";
import type { BalancingBasis } from "../../lti/balancing.ts";
import { pickSignals } from "../../lti/interconnect.ts";
import { balanceStates, scaleSignals } from "../../lti/scaling.ts";
import { StateSpace } from "../../lti/state-space.ts";
import { continuousTwin } from "../../lti/substitution.ts";
import { regularize, withSpeed } from "../full-order/conditioning.ts";
import { naturalUnits } from "../units.ts";

/** Columns of the system matrix, and rows of it. */
export interface Ports {
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
}

/** The states, or all copies of one block. */
export interface Channel extends Ports {
  readonly role: "states" | "scheduled" | "uncertain";
  readonly block?: UncertainBlock;
  readonly repeats: number;
}

export interface Layout {
  /** The states come first, and then the scheduled blocks. */
  readonly channels: readonly Channel[];
  /** w and z. */
  readonly performance: Ports;
  /** u and y. */
  readonly control: Ports;
}

export interface Frame extends Layout {
  /** From [the blocks, w, u] to [the blocks, z, y]. */
  readonly system: StateSpace;
  /** A rate, and a gain from w to z, times these are in the user's units. */
  readonly speed: number;
  readonly gain: number;
  /** The least γ that is sought, in the user's units. A γ of zero would have no scale. */
  readonly floor: number;
  /** The user's u is `controls` times this one, and this y is `sensors` times the user's. */
  readonly controls: readonly number[];
  readonly sensors: readonly number[];
}

const SWEEPS = 6;
const FLOOR = 1e-4;

/** The layout of the transposed plant. */
export function transposed({ channels, performance, control }: Layout): Layout {
  const swap = <T extends Ports>(ports: T): T => ({ ...ports, inputs: ports.outputs, outputs: ports.inputs });
  return { channels: channels.map(swap), performance: swap(performance), control: swap(control) };
}

export function firstFrame(plant: UncertainSystem, scheduled: readonly string[], nu: number, ny: number): Frame {
  const { system: given, structure } = plant;
  const n = given.order;
  const isScheduled = ({ block }: { block: UncertainBlock }): boolean => scheduled.includes(block.name);
  const groups = [...structure.groups.filter(isScheduled), ...structure.groups.filter((group) => !isScheduled(group))];
  const channels: Channel[] = [{ role: "states", repeats: n, inputs: range(0, n), outputs: range(0, n) }];
  const [inputs, outputs]: number[][] = [[], []];
  for (const { block, repeats, top, left } of groups) {
    const [column, row] = [n + inputs.length, n + outputs.length];
    inputs.push(...range(top, top + repeats * block.rows));
    outputs.push(...range(left, left + repeats * block.columns));
    const ports = { inputs: range(column, n + inputs.length), outputs: range(row, n + outputs.length) };
    channels.push({ role: isScheduled({ block }) ? "scheduled" : "uncertain", block, repeats, ...ports });
  }
  const system = pickSignals(
    continuousTwin(given),
    [...outputs, ...range(outputs.length, given.outputCount)],
    [...inputs, ...range(inputs.length, given.inputCount)],
  );
  const { rows, columns } = system.matrix;
  const { frequency } = naturalUnits(lft(system, tunableGain("K", { rows: nu, columns: ny }), { nu, ny }));
  let frame: Frame = {
    channels,
    performance: { inputs: range(n + inputs.length, columns - nu), outputs: range(n + outputs.length, rows - ny) },
    control: { inputs: range(columns - nu, columns), outputs: range(rows - ny, rows) },
    system: withSpeed(system, 1 / frequency),
    speed: frequency,
    gain: 1,
    floor: 0,
    controls: new Array(nu).fill(1),
    sensors: new Array(ny).fill(1),
  };
  for (let sweep = 0; sweep < SWEEPS; sweep++) frame = withUnitControls(evened(frame));
  return { ...frame, floor: FLOOR * frame.gain };
}

/** The lengths of some columns, and of some rows, of the system matrix, without the entries where they cross. */
function reach({ matrix }: StateSpace, { inputs, outputs }: Ports): [number, number] {
  const others = (count: number, own: readonly number[]): number[] => range(0, count).filter((k) => !own.includes(k));
  return [
    norm(pick(matrix, others(matrix.rows, outputs), inputs).data),
    norm(pick(matrix, outputs, others(matrix.columns, inputs)).data),
  ];
}

function scaled({ matrix, order }: StateSpace, { inputs, outputs }: Ports, input: number, output: number): StateSpace {
  const side = (count: number, own: readonly number[], factor: number): Float64Array =>
    tabulate(count, (k) => (own.includes(k) ? factor : 1));
  return new StateSpace(
    scaleSides(matrix, side(matrix.rows, outputs, output), side(matrix.columns, inputs, input)),
    order,
  );
}

/** One sweep that makes each copy of a block as strongly driven as it is seen, and gives w and z unit effects. */
function evened(frame: Frame): Frame {
  let system = balanceStates(frame.system);
  for (const channel of frame.channels.slice(1)) {
    const copy = (ports: readonly number[], k: number): readonly number[] =>
      ports.slice((k * ports.length) / channel.repeats, ((k + 1) * ports.length) / channel.repeats);
    for (let k = 0; k < channel.repeats; k++) {
      const ports = { inputs: copy(channel.inputs, k), outputs: copy(channel.outputs, k) };
      const [column, row] = reach(system, ports);
      if (column * row > 0) system = scaled(system, ports, Math.sqrt(row / column), Math.sqrt(column / row));
    }
  }
  const [w, z] = reach(system, frame.performance).map((size) => size || 1);
  return { ...frame, system: scaled(system, frame.performance, 1 / w, 1 / z), gain: frame.gain * w * z };
}

function withUnitControls(frame: Frame): Frame {
  const { system, control } = frame;
  const controls = control.inputs.map((j) => 1 / (reach(system, { ...control, inputs: [j] })[0] || 1));
  const sensors = control.outputs.map((i) => 1 / (reach(system, { ...control, outputs: [i] })[1] || 1));
  const padded = (count: number, last: number[]): number[] => [...new Array(count - last.length).fill(1), ...last];
  return {
    ...frame,
    system: scaleSignals(system, padded(system.outputCount, sensors), padded(system.inputCount, controls)),
    controls: controls.map((size, j) => size * frame.controls[j]),
    sensors: sensors.map((size, i) => size * frame.sensors[i]),
  };
}

/** The frame with a new basis for the copies in each channel, which commutes with its block, and `level` brought to 1. */
export function rebased(frame: Frame, bases: readonly BalancingBasis[], level: number): Frame {
  const { matrix, order } = frame.system;
  const [left, right] = [identity(matrix.rows), identity(matrix.columns)];
  for (const [k, { inputs, outputs }] of frame.channels.entries()) {
    place(left, outputs[0], outputs[0], perSignal(bases[k].inverse, outputs.length));
    place(right, inputs[0], inputs[0], perSignal(bases[k].basis, inputs.length));
  }
  const root = 1 / Math.sqrt(level);
  const system = scaled(new StateSpace(multiply(left, matrix, right), order), frame.performance, root, root);
  return withUnitControls({ ...frame, system, gain: frame.gain * level });
}

/** The frame with a further z that weighs the controls, and a further w that disturbs the measurements. */
export function regularized(frame: Frame, amount: number): Frame {
  const { system, performance, control, controls, sensors } = frame;
  const plant = { system, nu: controls.length, ny: sensors.length };
  const side = { signals: true, states: false, reasons: [] };
  const wider = regularize(plant, [side, side], { amount, onModes: 0 }).system;
  const [u, y] = [control.inputs[0] + plant.ny, control.outputs[0] + plant.nu];
  return {
    ...frame,
    system: wider,
    performance: { inputs: range(performance.inputs[0], u), outputs: range(performance.outputs[0], y) },
    control: { inputs: range(u, u + plant.nu), outputs: range(y, y + plant.ny) },
  };
}

/** From a matrix on the copies of a block to one on their signals: its Kronecker product with an identity. */
function perSignal(matrix: Matrix, size: number): Matrix {
  const width = size / matrix.rows;
  const order = range(0, size).map((k) => (k % width) * matrix.rows + Math.floor(k / width));
  return pick(blockDiagonal(new Array(width).fill(matrix)), order, order);
}
