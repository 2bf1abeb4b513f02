// The plant that the Riccati equations are given: in natural units, and regularised if it is singular.

import { lft } from "../../lft/algebra.ts";
import { toDeltaForm } from "../../lft/delta-form.ts";
import { tunableGain } from "../../lft/tunable.ts";
import { blocks, identity, scale } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { logSpace, maxNorm, range } from "../../linalg/vector.ts";
import { modalRealization } from "../../lti/modes.ts";
import { Transfer } from "../../lti/response.ts";
import { balanceStates, scaleSignals } from "../../lti/scaling.ts";
import { fromMatrices, StateSpace } from "../../lti/state-space.ts";
import { naturalUnits } from "../units.ts";
import type { Singularity } from "./assumptions.ts";
import { blocksOf, type Plant } from "./plant.ts";

export interface Conditioned {
  readonly plant: Plant;
  /** Its norms times this are those of the original. */
  readonly gain: number;
  /** Its controller in the original units. In modal form, rounding a very fast pole does not disturb the others. */
  restore(controller: StateSpace): StateSpace;
}

export function withSpeed({ A, B, C, D, dt }: StateSpace, factor: number): StateSpace {
  const root = Math.sqrt(factor);
  return fromMatrices(scale(A, factor), scale(B, root), scale(C, root), D, { dt });
}

/**
 * The plant with frequencies near 1, a norm near `size` brought to 1, and controls and measurements to match.
 * Those are sized over the band of its poles, or `atTop` of it, where integrators do not make the gains huge.
 */
export function condition({ system, nu, ny }: Plant, size: number, h2: boolean, atTop = false): Conditioned {
  const units = naturalUnits(lft(system, tunableGain("K", { rows: nu, columns: ny }), { nu, ny }));
  const top = units.crossover || units.band[1];
  const { frequency, band } = atTop ? { frequency: top, band: [top, top] } : units;
  const speed = system.dt ? 1 : 4 ** Math.round(Math.log2(frequency) / 2);
  const [nw, nz] = [system.inputCount - nu, system.outputCount - ny];
  const timed = balanceStates(withSpeed(system, 1 / speed));
  // The largest gains over the plant's band, taken off the axis to keep clear of resonances.
  const transfer = new Transfer(toDeltaForm(timed), { direct: true });
  const responses = logSpace(band[0] / speed, band[1] / speed, 5).map((radius) =>
    transfer.atPoint({ re: 0.6 * radius, im: 0.8 * radius }),
  );
  const largest = (rows: number[], columns: number[], weight = (_i: number, _j: number): number => 1): number =>
    maxNorm(
      responses.flatMap(({ re, im }) =>
        rows.flatMap((i) => columns.map((j) => weight(i, j) * Math.hypot(re.get(i, j), im.get(i, j)))),
      ),
    );
  const power = (value: number): number => (value > 0 && value < Infinity ? 2 ** Math.round(Math.log2(value)) : 1);
  const [w, z, u, y] = [range(0, nw), range(0, nz), range(nw, nw + nu), range(nz, nz + ny)];
  const level = power(size / (h2 ? Math.sqrt(speed) : 1) || largest(z, w));
  // Each control gets a unit effect on z, and each measurement a unit response to w.
  // One without such a link is sized by the loop from u to y.
  const linkOr = (link: number, loop: number): number => 1 / power(link > 1e-12 * loop ? link : loop);
  const effects = u.map((j) => largest(z, [j]) / level);
  const strongest = Math.max(...effects);
  const sensors = y.map((i) =>
    linkOr(
      largest([i], w),
      largest([i], u, (_, j) => (effects[j - nw] > 1e-12 * strongest ? 1 / effects[j - nw] : 0)),
    ),
  );
  const controls = u.map((j, k) =>
    linkOr(
      effects[k],
      largest(y, [j], (i) => sensors[i - nz]),
    ),
  );
  const scaled = scaleSignals(timed, [...z.map(() => 1 / level), ...sensors], [...w.map(() => 1), ...controls]);
  return {
    plant: { system: balanceStates(scaled), nu, ny },
    gain: level * (h2 ? Math.sqrt(speed) : 1),
    restore: (controller) => modalRealization(withSpeed(scaleSignals(controller, controls, sensors), speed)),
  };
}

/** The size of a regularisation, in natural units. */
export interface Weights {
  /** On the controls, and of the sensor noise. */
  readonly amount: number;
  /** Of what reaches the undamped modes. */
  readonly onModes: number;
}

/**
 * Adds small outputs that weigh the controls and the measurements, and small inputs that disturb the sensors and the
 * actuators. The second of each pair reaches every undamped mode, since the plant is stabilizable and detectable.
 */
export function regularize(
  plant: Plant,
  [control, sensing]: readonly Singularity[],
  { amount, onModes }: Weights,
): Plant {
  const { a, b1, b2, c1, c2, d11, d12, d21, d22 } = blocksOf(plant);
  const { nu, ny, system } = plant;
  const rows = (wanted: boolean, matrix: Matrix): Matrix => (wanted ? matrix : new Matrix(0, matrix.columns));
  const columns = (wanted: boolean, matrix: Matrix): Matrix => (wanted ? matrix : new Matrix(matrix.rows, 0));
  const matrix = blocks([
    [a, b1, columns(sensing.states, scale(b2, onModes)), 0, b2],
    [c1, d11, 0, 0, d12],
    [rows(control.states, scale(c2, onModes)), 0, 0, 0, 0],
    [0, 0, 0, 0, rows(control.signals, identity(nu, amount))],
    [c2, d21, 0, columns(sensing.signals, identity(ny, amount)), d22],
  ]);
  return { system: new StateSpace(matrix, system.order, { dt: system.dt }), nu, ny };
}
