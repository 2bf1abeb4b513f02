// What function plants and measured data have in common.

import { MudeltaError } from "../common/errors.ts";
import { count, type Rules } from "../common/options.ts";
import type { FixedBlock } from "../lft/block.ts";
import { blockModel, LftModel } from "../lft/model.ts";
import { withNames } from "../lft/signals.ts";
import { place } from "../linalg/algebra.ts";
import { type ComplexNumber, product, quotient } from "../linalg/complex.ts";
import { complexScale } from "../linalg/complex-matrix.ts";
import { type ComplexMatrix, isList, Matrix } from "../linalg/matrix.ts";
import { dot } from "../linalg/vector.ts";
import { type ComplexLike, systemRules, toComplexNumber } from "../lti/construct.ts";
import { type SystemOptions, staticGain } from "../lti/state-space.ts";
import { pointAt } from "../lti/time-domain.ts";

/** A complex number, or a matrix of them indexed [output][input]. */
export type ResponseLike = ComplexLike | readonly (readonly ComplexLike[])[];

export interface FixedPlantOptions extends SystemOptions {
  /**
   * How many poles lie strictly outside the stable region: 0 for a stable plant. A response cannot tell, so every
   * question of stability needs it.
   */
  unstablePoles?: number;
  /** How many poles lie at zero frequency; none by default. */
  integrators?: number;
}

export const fixedPlantRules: Rules<FixedPlantOptions> = { ...systemRules, unstablePoles: count, integrators: count };

type Poles = Pick<FixedBlock, "dt" | "integrators" | "undampedPoles">;

/** A checked copy of a user's response. Errors call it `name`. */
export function toResponse(value: ResponseLike, name: string, size?: { rows: number; columns: number }): ComplexMatrix {
  const single = !(isList(value) && isList(value[0]));
  const grid = (single ? [[value]] : value) as readonly (readonly ComplexLike[])[];
  const { rows, columns } = size ?? { rows: grid.length, columns: grid[0].length };
  if (columns === 0 || grid.length !== rows || grid.some((row) => !isList(row) || row.length !== columns))
    throw new MudeltaError("size-mismatch", `${name} must be ${rows}×${columns || 1}, like the first one.`);
  const [re, im] = [new Matrix(rows, columns), new Matrix(rows, columns)];
  for (const [i, row] of grid.entries()) {
    for (const [j, entry] of row.entries()) {
      const parts = toComplexNumber(entry, single ? name : `${name}[${i}][${j}]`);
      re.set(i, j, parts.re);
      im.set(i, j, parts.im);
    }
  }
  return { re, im };
}

export function magnitude({ re, im }: ComplexMatrix): number {
  return Math.sqrt(dot(re.data, re.data) + dot(im.data, im.data));
}

export function timesScalar({ re, im }: ComplexMatrix, factor: ComplexNumber): ComplexMatrix {
  const result = { re: new Matrix(re.rows, re.columns), im: new Matrix(re.rows, re.columns) };
  for (let k = 0; k < re.data.length; k++) {
    result.re.data[k] = re.data[k] * factor.re - im.data[k] * factor.im;
    result.im.data[k] = re.data[k] * factor.im + im.data[k] * factor.re;
  }
  return result;
}

/** The polynomial whose roots are the poles on the stability boundary, at a frequency. */
export function boundaryFactor({ dt, integrators, undampedPoles }: Poles, frequency: number): ComplexNumber {
  const point = pointAt(frequency, dt);
  const step = dt ? { re: -2 * Math.sin((frequency * dt) / 2) ** 2, im: point.im } : point;
  let factor = { re: 1, im: 0 };
  for (let k = 0; k < integrators; k++) factor = product(factor, step);
  for (const pole of undampedPoles) {
    const gap = dt ? 2 * (point.re - Math.cos(pole * dt)) : (pole - frequency) * (pole + frequency);
    factor = product(factor, dt ? { re: gap * point.re, im: gap * point.im } : { re: gap, im: 0 });
  }
  return factor;
}

/** The response beyond its band. Below, it settles to a real gain times its integrators. Above, it fades like 1 / ω. */
export function continued(
  within: (frequency: number) => ComplexMatrix,
  [low, high]: readonly [number, number],
  poles: Poles,
): (frequency: number) => ComplexMatrix {
  const { dt } = poles;
  return (frequency) => {
    if (frequency > high) {
      const fading = dt ? (Math.PI - frequency * dt) / (Math.PI - high * dt) : high / frequency;
      return complexScale(within(high), fading);
    }
    if (frequency >= low) return within(frequency);
    const { re, im } = timesScalar(within(low), boundaryFactor(poles, low));
    const settling = { re, im: im.clone().mul(frequency / low) };
    return timesScalar(settling, quotient({ re: 1, im: 0 }, boundaryFactor(poles, frequency)));
  };
}

/** The model that is a block plus a constant. */
export function fixedModel(block: FixedBlock, { inputs, outputs }: SystemOptions, direct?: Matrix): LftModel {
  const { matrix } = blockModel(block).core;
  const core = staticGain(direct ? place(matrix, 0, 0, direct) : matrix, { dt: block.dt });
  return withNames(new LftModel(core, [block]), { inputs, outputs });
}
