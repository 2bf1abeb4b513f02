// The design of a controller of any order, as that of a static gain F for a plant without D22, in units where
// frequencies, signals and a gain that matters are all near 1. The closed loop is affine in F.

import { MudeltaError } from "../../common/errors.ts";
import { Random } from "../../common/random.ts";
import { lft } from "../../lft/algebra.ts";
import { tunableGain } from "../../lft/tunable.ts";
import {
  add,
  blockDiagonal,
  blocks,
  fromFunction,
  identity,
  multiply,
  scale,
  shiftDiagonal,
} from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { inverseIfRegular } from "../../linalg/solve.ts";
import { spectralNorm } from "../../linalg/svd.ts";
import { maxNorm, range, zeros } from "../../linalg/vector.ts";
import { balanceStates, scaleSignals, scaleStates } from "../../lti/scaling.ts";
import { fromMatrices, StateSpace } from "../../lti/state-space.ts";
import { blocksOf, type Plant, type PlantBlocks } from "../full-order/plant.ts";
import { pinnedWarning } from "../structured/diagnosis.ts";
import { naturalUnits } from "../units.ts";
import type { Warning } from "../warning.ts";
import type { BmiSettings } from "./method.ts";

/** For the abscissa it has no w and no z. */
export type StaticPlant = Omit<PlantBlocks, "d22">;

export interface StaticProblem extends StaticPlant {
  /** The entries of F that may differ from zero, as `patternedVariable` takes them. */
  readonly free: readonly (readonly boolean[])[];
  /** A rate, and a value of the objective, times these are in the user's units. */
  readonly frequency: number;
  readonly unit: number;
  /** For a static controller and a plant without D22, an entry of F times that of this is the user's. */
  readonly gainUnits: Matrix;
  readonly warnings: readonly Warning[];
  /** The first start is the user's controller, or else no feedback. The others are random. */
  start(index: number): Matrix;
  /** The controller for the user's plant. */
  controllerOf(gain: Matrix): StateSpace;
}

export function closedLoop({ a, b1, b2, c1, c2, d11, d12, d21 }: StaticPlant, gain: Matrix): StateSpace {
  const [bf, df] = [multiply(b2, gain), multiply(d12, gain)];
  return fromMatrices(
    add(a, multiply(bf, c2)),
    add(b1, multiply(bf, d21)),
    add(c1, multiply(df, c2)),
    add(d11, multiply(df, d21)),
  );
}

/** The size of each random start in turn. */
const GAINS = [1, 0.3, 3, 0.1, 10];

/** An H2 norm is that of the first `h2Outputs` of z, or of all. */
export function staticProblem(
  plant: Plant,
  { objective, order, seed, initial }: BmiSettings,
  h2Outputs?: number,
): StaticProblem {
  if (plant.system.dt)
    throw new MudeltaError(
      "unsupported",
      "The methods for matrix inequalities need a plant in continuous time. The default method of tune does not.",
    );
  if (plant.system.order === 0)
    throw new MudeltaError(
      "unsupported",
      "The methods for matrix inequalities need a plant with states. The default method of tune does not.",
    );
  const { nu, ny } = plant;
  const { scaled, frequency, level, controls, sensors } = inNaturalUnits(plant, objective !== "abscissa");
  const { a, b1, b2, c1, c2, d11, d12, d21, d22 } = scaled;
  // F is [Ac, Bc; Cc, Dc], which the controller's states drive and are driven by.
  const [none, one] = [new Matrix(order, order), identity(order)];
  const empty = (rows: number, columns: number): Matrix => new Matrix(rows, columns);
  const crossed = (own: Matrix): Matrix =>
    blocks([
      [empty(own.rows, order), own],
      [one, 0],
    ]);
  const augmented: StaticPlant = {
    a: blockDiagonal([a, none]),
    b1: blocks([[b1], [empty(order, b1.columns)]]),
    b2: crossed(b2),
    c1: blocks([[c1, empty(c1.rows, order)]]),
    c2: blocks([
      [empty(order, a.rows), one],
      [c2, 0],
    ]),
    d11,
    d12: blocks([[empty(d12.rows, order), d12]]),
    d21: blocks([[empty(order, d21.columns)], [d21]]),
  };
  const pinned = objective === "h2" ? feedthroughGains(scaled, h2Outputs) : [];
  const free = range(0, order + nu).map((i) =>
    range(0, order + ny).map((j) => !pinned.some(([u, y]) => i === order + u && j === order + y)),
  );
  const withoutD22 = (gain: Matrix, sign: number): Matrix | undefined => {
    const inverse = inverseIfRegular(shiftDiagonal(scale(multiply(blockDiagonal([none, d22]), gain), -sign), 1));
    return inverse && multiply(gain, inverse);
  };
  const timed = ({ A, B, C, D }: StateSpace, factor: number): StateSpace =>
    fromMatrices(scale(A, factor), scale(B, factor), C, D);
  const reciprocals = (sizes: number[]): number[] => sizes.map((size) => 1 / size);
  const given = initial && balanceStates(timed(scaleSignals(initial, reciprocals(controls), sensors), 1 / frequency));

  const start = (index: number): Matrix => {
    const random = new Random(seed, index);
    const known = index === 0 ? given : undefined;
    const kept = known?.order ?? 0;
    const size = index === 0 ? 0.1 : GAINS[(index - 1) % GAINS.length];
    const gain = fromFunction(order + nu, order + ny, (i, j) => {
      const [row, column] = [i, j].map((k) => (k >= order ? k - order + kept : k < kept ? k : -1));
      if (!free[i][j]) return 0;
      // Added states are driven but unseen, so the first start keeps its transfer function without being a saddle.
      if (index === 0 && row >= 0) return known && column >= 0 ? known.matrix.get(row, column) : 0;
      if (i < order && j < order) return i === j ? -Math.exp(random.normal()) : 0;
      return size * random.normal();
    });
    const moved = known ? withoutD22(gain, 1) : gain;
    if (!moved)
      throw new MudeltaError("ill-posed", "The loop of the initial controller is ill-posed: I − D22 K is singular.");
    return moved;
  };
  const controllerOf = (gain: Matrix): StateSpace => {
    // A gain for which I + D22 F is singular is only approached by controllers.
    const matrix = withoutD22(gain, -1) ?? (withoutD22(scale(gain, 1 - 1e-6), -1) as Matrix);
    return scaleSignals(timed(new StateSpace(matrix, order), frequency), controls, reciprocals(sensors));
  };
  return {
    ...augmented,
    free,
    frequency,
    unit: objective === "abscissa" ? frequency : objective === "h2" ? level * Math.sqrt(frequency) : level,
    gainUnits: fromFunction(nu, ny, (i, j) => controls[i] / sensors[j]),
    warnings: pinned.length > 0 ? [pinnedWarning(pinned.map(([i, j]) => `D[${i}][${j}]`))] : [],
    start,
    controllerOf,
  };
}

/** The direct gains that have to be zero for the loop to have a finite H2 norm. */
function feedthroughGains({ d11, d12, d21, d22 }: PlantBlocks, outputs = d11.rows): [number, number][] {
  if (maxNorm(d11.data.subarray(0, outputs * d11.columns)) > 0)
    throw new MudeltaError(
      "unsupported",
      "The H2 norm is infinite, because the loop has direct feedthrough (D11) that zero gains do not remove. Filter the input or the output, or minimise the H∞ norm.",
    );
  const weighed = range(0, d12.columns).filter((i) => maxNorm(d12.getColumn(i).slice(0, outputs)) > 0);
  const noisy = range(0, d21.rows).filter((j) => maxNorm(d21.getRow(j)) > 0);
  const pinned = weighed.flatMap((i) => noisy.map((j): [number, number] => [i, j]));
  if (pinned.length > 0 && pinned.length < d22.data.length && maxNorm(d22.data) > 0)
    throw new MudeltaError(
      "unsupported",
      "With D12, D21 and D22 all present, this method cannot keep the H2 norm finite. The default method of tune can.",
    );
  return pinned;
}

/** The plant with u = controls ũ, y = sensors ỹ, time in units of 1 / frequency, and its gain from w to z over `level`. */
function inNaturalUnits(
  plant: Plant,
  performance: boolean,
): { scaled: PlantBlocks; frequency: number; level: number; controls: number[]; sensors: number[] } {
  const { nu, ny } = plant;
  const given = blocksOf(plant);
  const system = performance ? plant.system : fromMatrices(given.a, given.b2, given.c2, given.d22);
  const [nw, nz] = [system.inputCount - nu, system.outputCount - ny];
  const { a, b2, c2, d22 } = blocksOf({ system: balanceStates(system), nu, ny });
  /** From the loop with w and z on every state, at this strength. */
  const unitsOf = (strength: number): { frequency: number; outputs: number[]; inputs: number[] } => {
    const states = identity(system.order, strength);
    const loop = new StateSpace(
      blocks([
        [a, states, b2],
        [states, 0, 0],
        [c2, 0, d22],
      ]),
      system.order,
    );
    const { frequency, levels } = naturalUnits(lft(loop, tunableGain("K", { rows: nu, columns: ny }), { nu, ny }));
    return { frequency, ...(levels[0].get("K") as { outputs: number[]; inputs: number[] }) };
  };
  // The loop alone gives units that owe nothing to those of the states, but links at the level of rounding can pull them apart.
  const [alone, linked] = [0, 1].map(unitsOf);
  const ratios = alone.outputs.map((size, j) => size / linked.outputs[j]);
  const apart = Math.max(...ratios) > 1e10 * Math.min(...ratios);
  const { frequency, outputs: controls, inputs: sensors } = apart ? linked : alone;
  const timed = fromMatrices(scale(system.A, 1 / frequency), scale(system.B, 1 / frequency), system.C, system.D);
  const side = (count: number, size: number): number[] => new Array<number>(count).fill(1 / size);
  let balanced = scaleSignals(
    timed,
    [...side(nz, 1), ...sensors.map((size) => 1 / size)],
    [...side(nw, 1), ...controls],
  );
  let level = 1;
  for (let pass = 0; pass < 3; pass++) {
    balanced = balanceStates(balanced);
    const { b2, c2 } = blocksOf({ system: balanced, nu, ny });
    const common = Math.sqrt(spectralNorm(b2) / spectralNorm(c2));
    if (common > 0 && common < Infinity) balanced = scaleStates(balanced, zeros(system.order).fill(common));
    const { b1, c1, d12, d21 } = blocksOf({ system: balanced, nu, ny });
    const [w, z] = [blocks([[b1], [d21]]), blocks([[c1, d12]])].map((matrix) => spectralNorm(matrix) || 1);
    balanced = scaleSignals(balanced, [...side(nz, z), ...side(ny, 1)], [...side(nw, w), ...side(nu, 1)]);
    level *= w * z;
  }
  const scaled = blocksOf({ system: balanced, nu, ny });
  return { scaled, frequency, level, controls, sensors };
}
