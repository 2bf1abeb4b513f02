// The natural units of a tuning problem, found from its transfer matrix alone. Rescaling the plant's states, controls,
// measurements or time changes these units to match, so the optimiser always sees the same problem.

import { toDeltaForm } from "../lft/delta-form.ts";
import { channelsOf, type LftModel } from "../lft/model.ts";
import { apply } from "../linalg/algebra.ts";
import { modulus } from "../linalg/complex.ts";
import { Matrix } from "../linalg/matrix.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { copy, logSpace, maxNorm, norm, range } from "../linalg/vector.ts";
import { Transfer } from "../lti/response.ts";
import { balanceStates } from "../lti/scaling.ts";
import { dual, type StateSpace } from "../lti/state-space.ts";

/** Typical sizes of each block's signals, by its name. A gain of output / input changes the loop noticeably. */
export type SignalSizes = ReadonlyMap<string, { readonly outputs: number[]; readonly inputs: number[] }>;

export interface Units {
  /** A typical frequency of the plant, in rad/s. */
  readonly frequency: number;
  /** The range of its poles. */
  readonly band: readonly [number, number];
  /** Where the direct effect of the blocks overtakes the dynamic one, or 0. */
  readonly crossover: number;
  /** How many of its poles are at zero frequency. */
  readonly integrators: number;
  /** The sizes at three frequencies, from the typical one up to the top of the band. */
  readonly levels: readonly SignalSizes[];
}

/** At least `integrators` of the model's poles are taken for such, wherever rounding has moved them. */
export function naturalUnits(model: LftModel, integrators = 0): Units {
  const core = balanceStates(toDeltaForm(model.core));
  const moving = poleSpeeds(core).slice(0, core.order - integrators);
  const cross = crossover(core, model.outputCount, model.inputCount);
  const speeds = moving.some((speed) => speed > 1e-14 * cross)
    ? moving
    : [cross || maxNorm(core.A.data) || (model.dt ? 0.1 / model.dt : 1)];
  const frequency = Math.exp(speeds.reduce((sum, speed) => sum + Math.log(speed), 0) / speeds.length);
  const band = [Math.min(...speeds), Math.max(...speeds)] as const;
  const levels = logSpace(frequency, band[1], 3).map((level): SignalSizes => {
    const { rows, columns } = equilibrate(typicalGains(core, level, model.outputCount, model.inputCount));
    // A block that is used several times is sized by its first use.
    const uses = channelsOf(model).reverse();
    return new Map(
      uses.map(({ block, inputs, outputs }) => [
        block.name,
        {
          outputs: inputs.map((j) => columns[j - model.inputCount + 1]),
          inputs: outputs.map((i) => 1 / rows[i - model.outputCount + 1]),
        },
      ]),
    );
  });
  return { frequency, band, crossover: cross, integrators: core.order - moving.length, levels };
}

/** The sizes of the poles in descending order, without integrators, which rounding may have moved from zero. */
function poleSpeeds({ A }: StateSpace): number[] {
  const size = maxNorm(A.data);
  return eigenvalues(A)
    .map(modulus)
    .filter((speed) => speed > 1e-7 * size)
    .sort((a, b) => b - a);
}

/**
 * The lowest frequency above which a block's direct effect on the outputs, or the inputs' on a block, outweighs the
 * dynamic one. It is the only time scale that a chain of integrators has. Zero if there is none.
 */
function crossover(core: StateSpace, outputs: number, inputs: number): number {
  const speeds = (
    [
      [core, outputs, inputs],
      [dual(core), inputs, outputs],
    ] as const
  ).flatMap(([{ A, B, C, D, order }, own, first]) =>
    range(first, B.columns).map((j) => {
      const direct = norm(D.getColumn(j).slice(0, own));
      let [state, speed] = [copy(B.getColumn(j)), 0];
      for (let k = 1; k <= Math.min(order, 6); k++, state = apply(A, state))
        speed = Math.max(speed, (norm(apply(C, state).subarray(0, own)) / direct) ** (1 / k));
      return speed;
    }),
  );
  const found = speeds.filter((speed) => speed > 0 && speed < Infinity);
  return found.length > 0 ? Math.min(...found) : 0;
}

/**
 * The size of each entry of the transfer matrix around a frequency, taken off the axis to keep clear of resonances.
 * The model's own outputs are merged into row 0, and its own inputs into column 0.
 */
function typicalGains(core: StateSpace, frequency: number, outputs: number, inputs: number): Matrix {
  const transfer = new Transfer(core, { direct: true });
  const gains = new Matrix(core.outputCount - outputs + 1, core.inputCount - inputs + 1);
  for (const radius of logSpace(frequency / 3, 3 * frequency, 3)) {
    const { re, im } = transfer.atPoint({ re: 0.28 * radius, im: 0.96 * radius });
    for (let i = 0; i < re.rows; i++) {
      for (let j = 0; j < re.columns; j++) {
        const [row, column] = [Math.max(0, i - outputs + 1), Math.max(0, j - inputs + 1)];
        const size = Math.hypot(gains.get(row, column), re.get(i, j), im.get(i, j));
        if (Number.isFinite(size)) gains.set(row, column, size);
      }
    }
  }
  return gains;
}

/** Scales for the rows and columns that even out their lengths (Sinkhorn and Knopp, 1967). */
function equilibrate(gains: Matrix): { rows: number[]; columns: number[] } {
  const rows = new Array<number>(gains.rows).fill(0);
  const columns = new Array<number>(gains.columns).fill(0);
  const rowScale = (i: number): number => 1 / norm(gains.getRow(i).map((gain, j) => gain * columns[j]));
  const columnScale = (j: number): number => 1 / norm(gains.getColumn(j).map((gain, i) => gain * rows[i]));
  // Scales spread from one row to everything linked to it. A start that does not depend on the given units
  // keeps the result independent of them, even where the sweeps converge slowly.
  for (const seed of range(0, gains.rows)) {
    if (rows[seed] > 0) continue;
    rows[seed] = 1;
    for (let pass = 0; pass < gains.rows; pass++) {
      for (const j of columns.keys()) if (columns[j] === 0 && columnScale(j) < Infinity) columns[j] = columnScale(j);
      for (const i of rows.keys()) if (rows[i] === 0 && rowScale(i) < Infinity) rows[i] = rowScale(i);
    }
  }
  for (let sweep = 0; sweep < 8; sweep++) {
    for (const j of columns.keys()) columns[j] = columnScale(j) < Infinity ? columnScale(j) : 1;
    for (const i of rows.keys()) rows[i] = rowScale(i) < Infinity ? rowScale(i) : 1;
  }
  return { rows, columns };
}
