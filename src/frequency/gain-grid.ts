// Grids on which the largest gain is within a tolerance ϑ of the peak (Apkarian, Noll and Ravanbod, "Non-smooth
// optimization for robust control of infinite-dimensional systems", 2018, section 4.3). If M bounds the slope of the gain φ
// between two nodes, and M (ω₂ − ω₁) < 2γ + 2ϑ − φ(ω₁) − φ(ω₂), then φ stays below γ + ϑ between them.

import { MudeltaError } from "../common/errors.ts";
import { callback, type Rules, satisfying } from "../common/options.ts";
import { describe, formatNumber } from "../common/text.ts";
import type { Model } from "../lft/model.ts";
import { findPeaks, type Peak } from "../lti/peaks.ts";
import { topFrequency } from "../lti/time-domain.ts";
import { ascending, MAX_NODES, march, nodeBetween } from "./lattice.ts";
import type { ExactResponse } from "./response.ts";

export interface GridOptions {
  /** For a model with delays or functions: ϑ, as a fraction of the norm; 1e-3 by default. */
  tolerance?: number;
  /**
   * A bound on the slope of the largest singular value of `model`, per rad/s, between two frequencies. By default the slope
   * is estimated from neighbouring nodes, which proves nothing.
   */
  slopeBound?: (low: number, high: number, model: Model) => number;
}

/** How a norm of a model with delays, functions or data was found. */
export interface GridReport {
  readonly nodes: number;
  /** ϑ, as a fraction of the norm: how far the gain between nodes may exceed it. Null for data, where nothing is known there. */
  readonly tolerance: number | null;
  /** What that rests on. */
  readonly slopeBound: "supplied" | "estimated" | "none";
}

export function describeGrid({ nodes, tolerance, slopeBound }: GridReport): string {
  if (tolerance === null) return `${nodes} frequencies of the data; nothing is known between its samples`;
  return `${nodes} nodes; within ${formatNumber(100 * tolerance)}% between them, by the ${slopeBound} slope bound`;
}

export const DEFAULT_TOLERANCE = 1e-3;

export const gridRules: Rules<GridOptions> = {
  tolerance: satisfying((value) => typeof value === "number" && value >= 1e-8 && value <= 0.5, "from 1e-8 to 0.5"),
  slopeBound: callback,
};

export interface Gain extends Peak {
  /** How many phases are free there. */
  readonly free: number;
}

export interface GridSettings {
  readonly band?: readonly [number, number];
  readonly tolerance: number;
  readonly slopeBound?: (low: number, high: number) => number;
  /**
   * Rule (17) takes γ from the two nodes, and so draws the whole curve, as optimisation needs. Rule (16) takes the largest
   * gain of all, and only verifies the peak.
   */
  readonly rule: "draw" | "verify";
  /** What lies below this gain need not be drawn. */
  readonly floor?: number;
}

export function gainAt(response: ExactResponse, frequency: number): Gain {
  const free = response.freeAt(frequency);
  return { frequency, free, value: response.gain(frequency, free) };
}

/** The gains on a grid that is refined from `nodes`, which must resolve the poles. For data, it is the samples. */
export function gainGrid(response: ExactResponse, nodes: readonly number[], settings: GridSettings): Gain[] {
  const [low, high] = settings.band ?? [0, Infinity];
  const inside = (frequency: number): boolean => frequency >= low && frequency <= high;
  const { samples, dt, uses } = response;
  if (samples) return samples.filter(inside).map((frequency) => gainAt(response, frequency));
  const [first, last] = [nodes[0], nodes[nodes.length - 1]];
  const end = Math.min(topFrequency(dt), 256 * last);
  const edges = [low, high].filter((edge) => edge > 0 && edge <= topFrequency(dt) && edge < Infinity);
  const outer = [
    uses.some(({ integrators }) => integrators > 0) ? first / 256 : 0,
    first / 16,
    Math.min(end, 16 * last),
    end,
  ];
  const step = settings.rule === "draw" ? 1 / 2 : 1 / 8;
  const even = march(first, last, { sample: (frequency) => ({ frequency }), longest: () => step });
  let grid = ascending(
    nodes,
    outer,
    edges,
    even.map(({ frequency }) => frequency),
  )
    .filter(
      (frequency, k, all) =>
        inside(frequency) && (edges.includes(frequency) || !(frequency < all[k - 1] * (1 + 1e-10))),
    )
    .map((frequency) => gainAt(response, frequency));
  for (let pass = 0; pass < 40; pass++) {
    const peak = grid.reduce((largest, { value }) => Math.max(largest, value), 0);
    const refined = grid.flatMap((node, k, all) =>
      k > 0 && peak < Infinity && !isCovered(all, k, peak, settings)
        ? [gainAt(response, nodeBetween(all[k - 1].frequency, node.frequency)), node]
        : [node],
    );
    if (refined.length === grid.length) return grid;
    if (refined.length > MAX_NODES) break;
    grid = refined;
  }
  throw new MudeltaError(
    "too-large",
    `No grid of ${MAX_NODES} nodes meets the tolerance. Raise it${settings.slopeBound ? ", or give a slope bound that falls with frequency" : ""}.`,
  );
}

/** Whether the rule holds between nodes k − 1 and k. */
function isCovered(
  grid: readonly Gain[],
  k: number,
  peak: number,
  { tolerance, slopeBound, rule, floor = 0 }: GridSettings,
): boolean {
  const [left, right] = [grid[k - 1], grid[k]];
  if (left.frequency === 0 || right.frequency < left.frequency * (1 + 1e-9)) return true;
  const level = rule === "draw" ? Math.max(left.value, right.value, floor) : peak;
  const room = 2 * level + 2 * tolerance * peak - left.value - right.value;
  if (!slopeBound) return left.free !== right.free || estimatedRise(grid, k) <= room;
  const slope = slopeBound(left.frequency, right.frequency);
  if (typeof slope === "number" && slope >= 0) return slope * (right.frequency - left.frequency) <= room;
  throw new MudeltaError("invalid-option", `slopeBound must return a number of at least 0, not ${describe(slope)}.`);
}

/** M (ω₂ − ω₁) by differences in log ω: the secant, and twice what the sharper of the two bends can add to it. */
function estimatedRise(grid: readonly Gain[], k: number): number {
  const width = (i: number): number => Math.log(grid[i].frequency / grid[i - 1].frequency);
  const secant = (i: number): number => (grid[i].value - grid[i - 1].value) / width(i);
  const bend = (i: number): number =>
    grid[i - 1]?.frequency > 0 && grid[i]?.free === grid[i - 1].free
      ? (2 * Math.abs(secant(i) - secant(k))) / (width(i) + width(k))
      : 0;
  return (Math.abs(secant(k)) + Math.max(bend(k - 1), bend(k + 1)) * width(k)) * width(k);
}

/** The nodes that are no lower than their neighbours, by index, the highest first. */
export function humpsOf(grid: readonly Peak[]): number[] {
  const indices = [...grid.keys()].filter(
    (k) => !(grid[k - 1]?.value >= grid[k].value) && !(grid[k + 1]?.value > grid[k].value),
  );
  return indices.sort((a, b) => grid[b].value - grid[a].value);
}

/** The highest gain of a grid, with its humps climbed to their tops. */
export function peakOf(response: ExactResponse, grid: readonly Gain[], tolerance: number): Peak {
  const humps = humpsOf(grid);
  const highest = grid[humps[0]];
  const tops = humps
    .filter((k) => grid[k].value >= highest.value * (1 - 2 * tolerance))
    .slice(0, 20)
    .map((k) => {
      const [left, { frequency, value, free }, right] = [grid[k - 1], grid[k], grid[k + 1]];
      if (response.samples || !left || !right || value === Infinity) return { frequency, value };
      const curve = {
        gain: (each: number) => response.gain(each, free),
        poles: [{ re: right.frequency - left.frequency, im: frequency }],
        band: [left.frequency, right.frequency] as const,
      };
      return findPeaks(curve, [left.frequency, frequency, right.frequency])[0];
    });
  return tops.reduce((best, other) => (other.value > best.value ? other : best));
}
