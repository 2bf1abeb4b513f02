import type { TopLevelSpec } from "vega-lite";
import { checkedLater, checkOptions } from "../common/options.ts";
import { atFrequency, formatNumber } from "../common/text.ts";
import { isStable, linfNorm, type PeakGain } from "../frequency/analysis.ts";
import { hasFixedBlocks, simplest, toLft } from "../lft/model.ts";
import { singularValues } from "../linalg/svd.ts";
import { clamp, range } from "../linalg/vector.ts";
import { requireSingleLoop, type StateSpace } from "../lti/state-space.ts";
import {
  type CurveRow,
  chart,
  colorOf,
  curves,
  DASHED,
  FREQUENCY,
  frequencyAxis,
  GAIN,
  gainRange,
  HEIGHT,
  INK,
  type Layer,
  linearAxis,
  type Panel,
  type Series,
  tooltipOf,
  WIDTH,
} from "./chart.ts";
import { type Member, membersOf, namedModels, notesOn, requireSignals, rowOf, seriesOf } from "./family.ts";
import { type Band, decibels, defaultBand, requireDrawable, rounded, thin, trace } from "./grid.ts";
import { type FrequencyPlotOptions, frequencyPlotRules, type Systems } from "./options.ts";
import { attempt, type Source, sourceNotes, sourceOf, succeeded } from "./source.ts";

export interface SigmaPlotOptions extends FrequencyPlotOptions {
  /** A gain to draw as a dashed limit: a number, or a single-loop system such as the inverse of a weight. */
  bound?: number | StateSpace;
}

export interface GainRow extends CurveRow {
  readonly frequency: number;
  /** In dB. */
  readonly gain: number;
}

export interface Peak {
  readonly series: string;
  readonly value: number;
  readonly frequency: number;
  readonly gain: number;
}

/** A singular value this far below the largest is rounding. */
const NOISE = 1e-12;
/** How far a straight piece of a curve may be off, in dB. Its middle is drawn too, which quarters that. */
const TOLERANCE = 0.2;

/** The `most` largest singular values over a band, each as a curve. */
export function gainRows(source: Source, band: Band, row: CurveRow, most = Infinity, also: number[] = []): GainRow[] {
  const sample = (frequency: number): number[] => {
    const matrix = source.at(frequency);
    const values = matrix ? [...singularValues(matrix)].slice(0, most) : [];
    return values.filter((value) => value > NOISE * values[0]).map(decibels);
  };
  const bends = (left: number[], middle: number[], right: number[]): boolean =>
    middle.some((value, k) => Math.abs(value - (left[k] + right[k]) / 2) > TOLERANCE);
  const points = trace(source, band, sample, bends, also);
  const count = points.reduce((largest, { value }) => Math.max(largest, value.length), 0);
  return range(0, count).flatMap((k) =>
    thin(
      points.filter(({ value }) => k < value.length),
      ({ frequency, value }) => [Math.log(frequency), value[k]],
      row.role === "sample",
    ).map(({ frequency, value }) => ({
      ...row,
      curve: `${row.curve}.${k}`,
      ...(k > 0 && { minor: true }),
      frequency: rounded(frequency, 10),
      gain: rounded(value[k]),
    })),
  );
}

/** All singular values of a nominal system, and only the largest of the others. */
export function memberRows(member: Member, index: number, source: Source, band: Band, also: number[] = []): GainRow[] {
  return gainRows(source, band, rowOf(member, index), member.role === "nominal" ? Infinity : 1, also);
}

export function gainPanel(
  rows: readonly GainRow[],
  series: readonly Series[],
  band: Band,
  peaks: Peak[],
  more: Layer[] = [],
): Panel {
  // Every curve shows, but not all of its roll-off.
  const tops = new Map<string, number>();
  for (const { curve, gain } of rows) tops.set(curve, Math.max(gain, tops.get(curve) ?? gain));
  const gains = [...rows, ...peaks].map(({ gain }) => gain);
  return {
    width: WIDTH,
    height: HEIGHT,
    encoding: {
      x: frequencyAxis(band),
      y: linearAxis("gain", "Gain (dB)", gainRange(gains, 60, Math.min(...tops.values()))),
    },
    layer: [
      ...more,
      curves("curves", rows, series, [FREQUENCY, GAIN]),
      {
        name: "peaks",
        data: { values: peaks },
        mark: { type: "point", size: 80, strokeWidth: 2, opacity: 1, fill: "transparent" },
        encoding: {
          color: colorOf(series).color,
          tooltip: tooltipOf(series, [{ field: "value", title: "peak", format: ".6~g" }, GAIN]),
        },
      } as Layer,
    ],
  };
}

function describePeak({ value, frequency, grid }: PeakGain): string {
  if (value === 0) return "the gain is zero";
  const size = value === Infinity ? "is infinite" : `${formatNumber(value)} (${formatNumber(decibels(value), 3)} dB)`;
  return `peak ${size}${atFrequency(frequency, 4)}${grid ? `, on a grid of ${grid.nodes} frequencies` : ""}`;
}

export const boundSeries = (name: string): Series => ({ name, color: INK, dash: DASHED });

/**
 * All singular values against frequency, with the peak of each system marked. The worst case of an uncertain model is
 * that of the largest peak.
 */
export function sigmaPlot(systems: Systems, options: SigmaPlotOptions = {}): TopLevelSpec {
  checkOptions("sigmaPlot", options, { ...frequencyPlotRules, bound: checkedLater });
  const models = namedModels(systems, "sigmaPlot", options);
  requireSignals(models, "sigmaPlot");
  const members = membersOf(models, ["gain"], options).map((member) => ({
    ...member,
    source: sourceOf(member.system),
    peak: member.role === "sample" ? undefined : succeeded(attempt(() => linfNorm(member.system))),
  }));
  const bound =
    options.bound === undefined
      ? undefined
      : sourceOf(
          requireSingleLoop(simplest(toLft(options.bound, "The bound")) as StateSpace, "The bound of sigmaPlot"),
        );
  const main = members.filter(({ role }) => role !== "sample").map(({ source }) => source);
  requireDrawable(options.band, main);
  const band = options.band ?? defaultBand(bound ? [...main, { marks: bound.marks, top: main[0].top }] : main);
  const [rows, series] = [[] as GainRow[], seriesOf(members)];
  const peaks = members.flatMap((member, index): Peak[] => {
    const { value = 0, frequency } = member.peak ?? {};
    const marked = value > 0 && value < Infinity ? [frequency ?? 0] : [];
    rows.push(...memberRows(member, index, member.source, band, marked));
    // The default band ends where the curve is flat, so a peak at either end of the axis is marked at its edge.
    return marked
      .filter((at) => !options.band || (at >= band[0] && at <= band[1]))
      .map((at) => ({ series: member.series.name, value, frequency: clamp(at, ...band), gain: decibels(value) }));
  });
  if (bound) {
    rows.push(...gainRows(bound, band, { series: "bound", role: "bound", curve: "bound" }));
    if (!series.some(({ name }) => name === "bound")) series.push(boundSeries("bound"));
  }
  const notes = notesOn(members, ({ peak, source, system }) => {
    const stable = hasFixedBlocks(system)
      ? succeeded(attempt(() => isStable(system)))
      : source.poles.every(({ re }) => re < 0);
    return peak && describePeak(peak) + (stable === false ? "; not stable" : "");
  });
  notes.push(...sourceNotes(main, band[1]));
  return chart(options.title ?? "Singular values", notes, gainPanel(rows, series, band, peaks));
}
