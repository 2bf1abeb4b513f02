// The public analyses that take delays, functions and data as well as plain systems.

import type { Complex } from "complex.js";
import { unless } from "../common/errors.ts";
import { checkOptions } from "../common/options.ts";
import { feedback, parallel } from "../lft/algebra.ts";
import { hasFixedBlocks, type LftModel, type Model, toLft } from "../lft/model.ts";
import { select } from "../lft/signals.ts";
import { fromFunction, identity } from "../linalg/algebra.ts";
import { modulus } from "../linalg/complex.ts";
import { logSpace, range, zeros } from "../linalg/vector.ts";
import { responseOf, tabulateResponse } from "../lti/frequency-response.ts";
import * as rational from "../lti/margins.ts";
import * as norms from "../lti/norms.ts";
import { type ScaledPeak, scaledBounds } from "../lti/scaled-peak.ts";
import { classifyPoles } from "../lti/stability.ts";
import { requireSystem, type StateSpace } from "../lti/state-space.ts";
import { findCrossings } from "./crossings.ts";
import {
  DEFAULT_TOLERANCE,
  type Gain,
  type GridOptions,
  type GridReport,
  gainAt,
  gainGrid,
  gridRules,
  peakOf,
} from "./gain-grid.ts";
import { echoError, exactResponse, MOST_TURNS } from "./response.ts";
import { countPoles, statedPoles, type Trace, trace } from "./winding.ts";

export interface PeakGain {
  /** The largest singular value over all frequencies. For a plain system its relative accuracy is 1e-9. */
  readonly value: number;
  /**
   * Where it is reached, in rad/s; this may be 0 or Infinity. For an infinite value it is the frequency of a plain
   * system's pole on the stability boundary, or else null.
   */
  readonly frequency: number | null;
  /** How it was found for a model with delays, functions or data. Null for any other, and for an infinite value. */
  readonly grid: GridReport | null;
}

const UNBOUNDED: PeakGain = { value: Infinity, frequency: null, grid: null };

/**
 * The transfer matrix at each frequency in rad/s, indexed [frequency][output][input]. Every entry is infinite at a
 * frequency that is exactly a pole. Data answers at its own frequencies only.
 */
export function frequencyResponse(model: Model, frequencies: ArrayLike<number>): Complex[][][] {
  if (!hasFixedBlocks(model))
    return tabulateResponse(responseOf(requireSystem(model, "frequencyResponse")), frequencies, !model.dt);
  const response = exactResponse(model, "frequencyResponse");
  return tabulateResponse((frequency) => response.at(frequency, "at"), frequencies, false);
}

/** Whether every pole lies inside the stable region by more than its rounding error. */
export function isStable(model: Model): boolean {
  return hasFixedBlocks(model) ? countPoles(exactResponse(model, "isStable")).stable : norms.isStable(model);
}

/** The H∞ norm. It is infinite unless every state is stable, hidden ones included. */
export function hinfNorm(model: Model, options: GridOptions = {}): PeakGain {
  checkOptions("hinfNorm", options, gridRules);
  if (!hasFixedBlocks(model)) return { ...norms.hinfNorm(model), grid: null };
  const found = countPoles(exactResponse(model, "hinfNorm"));
  return found.stable ? gridPeak(model, options, undefined, found) : { ...UNBOUNDED };
}

/** The L∞ norm: the peak gain of a system that may be unstable. A pole on the stability boundary makes it infinite. */
export function linfNorm(model: Model, options: GridOptions = {}): PeakGain {
  checkOptions("linfNorm", options, gridRules);
  if (!hasFixedBlocks(model)) return { ...norms.linfNorm(model), grid: null };
  const found = trace(exactResponse(model, "linfNorm"));
  return found.boundary ? { ...UNBOUNDED } : gridPeak(model, options, undefined, found);
}

export function gridPeak(
  model: LftModel,
  options: GridOptions,
  band?: readonly [number, number],
  { response, nodes }: Trace = trace(exactResponse(model, "A norm")),
): PeakGain & { frequency: number } {
  const { tolerance = DEFAULT_TOLERANCE, slopeBound } = options;
  const grid = unless(response.echoes && !slopeBound ? ["too-large"] : [], () =>
    gainGrid(response, nodes, {
      band,
      tolerance,
      slopeBound: slopeBound && ((low, high) => slopeBound(low, high, model)),
      rule: "verify",
    }),
  );
  if (!grid) throw echoError();
  const { value, frequency } = peakOf(response, grid, tolerance);
  // Several delays need not take all their phases at once, so a peak that rests on that is looked at more closely.
  const isReached = (node: Gain): boolean =>
    node.value * (1 + tolerance) >= value && response.gain(node.frequency, 0) * (1 + tolerance) >= value;
  const fades = grid[grid.length - 1].value * (1 + tolerance) < value;
  const free = response.freeAt(frequency);
  if ((response.echoes ? free > 0 : free > 1 && fades) && !grid.some(isReached)) {
    const closer = response.closer();
    if (closer && (response.echoes || frequency * response.lags[0] < MOST_TURNS))
      return gridPeak(model, options, band, trace(closer));
    if (response.echoes) throw echoError();
  }
  const sampled = response.samples !== undefined;
  const endless =
    !sampled && !model.dt && !(band && band[1] < Infinity) && frequency >= grid[grid.length - 3].frequency;
  return {
    value,
    frequency: endless ? Infinity : frequency,
    grid: {
      nodes: grid.length,
      tolerance: sampled ? null : tolerance,
      slopeBound: sampled ? "none" : slopeBound ? "supplied" : "estimated",
    },
  };
}

/** The verdict of the Nyquist criterion for an open loop that is closed as 1 + L. */
export function nyquistCount(loop: Model): rational.NyquistCount {
  if (!hasFixedBlocks(loop)) return rational.nyquistCount(loop);
  const open = exactResponse(loop, "margins");
  const closed = countPoles(exactResponse(toLft(feedback(loop), "The loop"), "margins"));
  const hasLoop = logSpace(open.span[0] / 3.1, open.span[1] / 1.1, 7).some((frequency) =>
    open
      .loopThrough(frequency, () => true)
      .gains()
      .some((gain) => modulus(gain) > 1e-10),
  );
  // With no feedback around the blocks, the eigenvalues of the core are more accurate near the axis than a winding number.
  const own = hasLoop ? trace(open).winding : classifyPoles(loop.core).filter(({ side }) => side === "unstable").length;
  const unstablePoles = statedPoles(open) + own;
  return {
    closedLoopStable: closed.stable,
    encirclements: own === Infinity && closed.unstable === Infinity ? Infinity : closed.unstable - unstablePoles,
    unstablePoles,
  };
}

/** The margins of the open loop L, such as `series(K, G)`, when it is closed as 1 + L. */
export function margins(loop: Model): rational.Margins {
  if (!hasFixedBlocks(loop)) return rational.margins(loop as StateSpace);
  const size = rational.requireSquare(loop, "margins");
  const count = nyquistCount(loop);
  const between = (model: Model, loops: number[]): LftModel =>
    toLft(select(model, { inputs: loops, outputs: loops }), "The loop");
  const singles = range(0, size).map((k) => {
    const others = fromFunction(size, size, (i, j) => Number(i === j && i !== k));
    return findCrossings(between(feedback(loop, others), [k]));
  });
  const centred = parallel(feedback(identity(size), loop), -0.5);
  return rational.toMargins(count, singles, (loops) => scaledGridPeak(between(centred, loops)));
}

/** The peak of μ for one complex scalar in each channel. No scaling is worse than none, so most nodes need none. */
function scaledGridPeak(model: LftModel): ScaledPeak {
  if (model.inputCount === 1) {
    const { value, frequency } = gridPeak(model, {});
    return { upper: value, lower: value, frequency };
  }
  const { response, nodes } = trace(exactResponse(model, "margins"));
  let peak = { upper: 0, lower: 0, frequency: 0 };
  let logs = zeros(model.inputCount);
  const climb = (grid: Gain[]): void => {
    for (const { frequency, value } of grid.sort((a, b) => b.value - a.value)) {
      if (value <= peak.upper) break;
      const { lower, upper, ...found } = scaledBounds(response.slice(frequency), logs);
      logs = found.logs;
      peak = { ...(lower > peak.lower ? { lower, frequency } : peak), upper: Math.max(peak.upper, upper) };
    }
  };
  if (!response.samples) climb(nodes.map((frequency) => gainAt(response, frequency)));
  climb(gainGrid(response, nodes, { tolerance: DEFAULT_TOLERANCE / 10, rule: "draw", floor: peak.upper }));
  return { ...peak, upper: peak.upper * (1 + DEFAULT_TOLERANCE) };
}
