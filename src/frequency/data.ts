// A plant given by samples of its frequency response.

import { MudeltaError } from "../common/errors.ts";
import { checkOptions } from "../common/options.ts";
import { describe, formatNumber, plural } from "../common/text.ts";
import { type FixedBlock, isFixed } from "../lft/block.ts";
import { hasFixedBlocks, type LftModel, type Model } from "../lft/model.ts";
import { product, quotient } from "../linalg/complex.ts";
import { complexAdd, conjugate } from "../linalg/complex-matrix.ts";
import { type ComplexMatrix, isList, Matrix, toVector } from "../linalg/matrix.ts";
import { topFrequency } from "../lti/time-domain.ts";
import {
  continued,
  type FixedPlantOptions,
  fixedModel,
  fixedPlantRules,
  magnitude,
  type ResponseLike,
  toResponse,
} from "./fixed-block.ts";
import { indexAbove } from "./lattice.ts";
import { resonancesOf } from "./resonances.ts";

/** Two frequencies this close are one. */
const SAME = 1e-9;

/**
 * A plant from its response at ascending frequencies in rad/s. Nothing is known between them, so a norm is taken on
 * the samples alone.
 * @example frd([0.1, 1, 10], [[0.99, -0.1], [0.5, -0.5], [0.01, -0.1]], { unstablePoles: 0 })
 */
export function frd(
  frequencies: ArrayLike<number>,
  response: ArrayLike<ResponseLike>,
  options: FixedPlantOptions = {},
): LftModel {
  return fixedModel(dataBlock(frequencies, response, options), options);
}

export function hasData(model: Model): boolean {
  return hasFixedBlocks(model) && model.uses.some((block) => isFixed(block) && block.type === "data");
}

export function dataBlock(
  frequencies: ArrayLike<number>,
  response: ArrayLike<ResponseLike>,
  options: FixedPlantOptions,
): FixedBlock {
  checkOptions("frd", options, fixedPlantRules);
  const { dt, unstablePoles, integrators = 0 } = options;
  const samples = checkedFrequencies(frequencies, dt);
  if (!isList(response) || response.length !== samples.length) {
    const given = isList(response) ? `it has ${response.length}` : `it is ${describe(response)}`;
    throw new MudeltaError(
      "size-mismatch",
      `The response needs one entry for each of ${samples.length} frequencies, but ${given}.`,
    );
  }
  const nameOf = (k: number): string => `The response at ${formatNumber(samples[k])} rad/s`;
  const { rows, columns } = toResponse(response[0], nameOf(0)).re;
  const values = samples.map((_, k) => toResponse(response[k], nameOf(k), { rows, columns }));
  const channels = Math.min(rows, columns);
  if (integrators % channels !== 0 || (integrators > 0 && samples[0] === 0)) {
    const cause =
      samples[0] === 0
        ? "A plant with integrators has no response at 0 rad/s"
        : `The integrators must be shared evenly by the ${plural(channels, "channel")}. Divide them out of the data, and join them as a system`;
    throw new MudeltaError("invalid-option", `${cause}.`);
  }
  const indexOf = (frequency: number): number => indexAbove(samples, frequency * (1 + SAME)) - 1;
  const at = (frequency: number): ComplexMatrix => {
    if (frequency < 0) return conjugate(at(-frequency));
    const k = indexOf(frequency);
    if (samples[k] >= frequency * (1 - SAME)) return values[k];
    throw new MudeltaError(
      "invalid-argument",
      `The data has no sample at ${formatNumber(frequency, 10)} rad/s. Ask at its own frequencies.`,
    );
  };
  const within = (frequency: number): ComplexMatrix => {
    const k = indexOf(frequency);
    return samples[k] >= frequency * (1 - SAME) ? values[k] : interpolated(frequency, samples, values, k);
  };
  const band = [samples[0], samples[samples.length - 1]] as const;
  return {
    ...{ kind: "fixed", type: "data", name: "data", rows, columns, dt, lag: 0, unstablePoles, integrators },
    undampedPoles: [],
    band,
    activity: [samples[0] || samples[1], band[1]],
    nodes: thinned(samples, values),
    samples,
    resonances: resonancesOf(samples, values),
    at,
    extended: continued(within, band, { dt, integrators: integrators / channels, undampedPoles: [] }),
  };
}

function checkedFrequencies(frequencies: ArrayLike<number>, dt: number | undefined): number[] {
  const top = topFrequency(dt);
  const list = Array.from(toVector(frequencies, "frequencies"), (each) =>
    Math.abs(each / top - 1) < SAME ? top : each,
  );
  const refuse = (message: string): never => {
    throw new MudeltaError("invalid-argument", message);
  };
  if (list.length < 2) refuse(`Data needs at least 2 frequencies, and has ${list.length}.`);
  for (const [k, frequency] of list.entries()) {
    const shown = `${formatNumber(frequency)} rad/s`;
    if (frequency < 0) refuse(`The frequency ${shown} is negative. Give the positive half of the response.`);
    if (frequency > top) refuse(`The frequency ${shown} lies above the Nyquist frequency, ${formatNumber(top)} rad/s.`);
    if (Math.abs(frequency - list[k - 1]) <= 2 * SAME * frequency)
      refuse(`The frequency ${shown} is repeated, in samples ${k} and ${k + 1}. Average them, or drop one.`);
    if (frequency < list[k - 1])
      refuse(
        `The frequencies must ascend, but ${shown} in sample ${k + 1} follows ${formatNumber(list[k - 1])}. Sort them.`,
      );
  }
  return list;
}

/** Between samples k and k + 1, each entry's gain and phase change evenly with the logarithm of frequency. */
function interpolated(
  frequency: number,
  samples: readonly number[],
  values: readonly ComplexMatrix[],
  k: number,
): ComplexMatrix {
  const [low, high, first, second] = [samples[k], samples[k + 1], values[k], values[k + 1]];
  const t = low > 0 ? Math.log(frequency / low) / Math.log(high / low) : frequency / high;
  const [re, im] = [new Matrix(first.re.rows, first.re.columns), new Matrix(first.re.rows, first.re.columns)];
  for (let i = 0; i < re.data.length; i++) {
    const a = { re: first.re.data[i], im: low > 0 ? first.im.data[i] : 0 };
    const b = { re: second.re.data[i], im: second.im.data[i] };
    const ratio = quotient(b, a);
    const [size, angle] = [Math.hypot(ratio.re, ratio.im) ** t, t * Math.atan2(ratio.im, ratio.re)];
    const value =
      size > 0 && size < Infinity
        ? product(a, { re: size * Math.cos(angle), im: size * Math.sin(angle) })
        : { re: a.re + t * (b.re - a.re), im: a.im + t * (b.im - a.im) };
    [re.data[i], im.data[i]] = [value.re, value.im];
  }
  return { re, im };
}

/** The samples at which the response has moved by a fifth since the last one kept, and both ends. */
function thinned(samples: readonly number[], values: readonly ComplexMatrix[]): number[] {
  let kept = 0;
  return samples.filter((frequency, k) => {
    const moved = magnitude(complexAdd(values[k], values[kept], -1)) > 0.2 * magnitude(values[kept]);
    if (moved) kept = k;
    return frequency > 0 && (moved || k <= 1 || k === samples.length - 1);
  });
}
