// The classical margins of a single loop, as the Bode and Nichols plots show them.

import { MudeltaError } from "../common/errors.ts";
import { formatNumber } from "../common/text.ts";
import type { GainMargin, Margins, PhaseMargin } from "../lti/margins.ts";
import { colorOf, FREQUENCY, INK, type Layer, labels, type Series, tooltipOf } from "./chart.ts";
import { decibels } from "./grid.ts";
import { type Polar, unwrapped } from "./polar.ts";

/** A stroke from a point of a curve to the gain or the phase at which stability is lost. */
export interface MarginRow extends Polar {
  readonly series: string;
  /** In dB or in degrees. */
  readonly margin: number;
  readonly limit: number;
  readonly label: string;
}

/** The crossings that matter: the nearest rise and the nearest fall of the gain, and the least change of phase. */
export function criticalMargins({ gainMargins, phaseMargins }: Pick<Margins, "gainMargins" | "phaseMargins">): {
  gains: GainMargin[];
  phases: PhaseMargin[];
} {
  const sorted = [...gainMargins].sort((a, b) => a.ratio - b.ratio);
  return {
    gains: [sorted.findLast(({ ratio }) => ratio < 1), sorted.find(({ ratio }) => ratio >= 1)].flatMap(
      (each) => each ?? [],
    ),
    phases: [...phaseMargins].sort((a, b) => Math.abs(a.degrees) - Math.abs(b.degrees)).slice(0, 1),
  };
}

export const formatGainMargin = ({ ratio }: GainMargin): string =>
  `${ratio > 1 ? "+" : ""}${formatNumber(decibels(ratio), 3)} dB`.replace("-", "−");
export const formatPhaseMargin = ({ degrees }: PhaseMargin): string => `${formatNumber(degrees, 3)}°`.replace("-", "−");

export function describeMargins(margins: Margins | MudeltaError): string {
  if (margins instanceof MudeltaError) return `no margins. ${margins.message}`;
  if (!margins.closedLoopStable) return "not stable when closed as 1 + L, so it has no margins";
  const { gains, phases } = criticalMargins(margins);
  const at = ({ frequency }: { frequency: number }): string =>
    ` at ${frequency < Infinity ? formatNumber(frequency, 3) : "∞"} rad/s`;
  const gain = gains.map((each) => formatGainMargin(each) + at(each)).join(" and ") || "infinite";
  return `gain margin ${gain}, phase margin ${phases.map((each) => formatPhaseMargin(each) + at(each))[0] ?? "infinite"}`;
}

/** Those of a stable loop that lie on its drawn curve. */
export function marginRows(
  series: string,
  margins: Margins | MudeltaError,
  line: readonly Polar[],
): { gain: MarginRow[]; phase: MarginRow[] } {
  if (margins instanceof MudeltaError) return { gain: [], phase: [] };
  const { gains, phases } = criticalMargins(margins);
  const phaseNear = (frequency: number): number[] =>
    margins.closedLoopStable && frequency >= line[0]?.frequency
      ? [line.find((point) => point.frequency >= frequency)?.phase ?? []].flat()
      : [];
  return {
    gain: gains.flatMap((each) =>
      phaseNear(each.frequency).map((near) => {
        const [margin, phase] = [decibels(each.ratio), unwrapped(180, near)];
        return {
          series,
          frequency: each.frequency,
          gain: -margin,
          phase,
          margin,
          limit: 0,
          label: formatGainMargin(each),
        };
      }),
    ),
    phase: phases.flatMap((each) =>
      phaseNear(each.frequency).map((near) => {
        const [margin, phase] = [each.degrees, unwrapped(each.degrees - 180, near)];
        return {
          series,
          frequency: each.frequency,
          gain: 0,
          phase,
          margin,
          limit: phase - margin,
          label: formatPhaseMargin(each),
        };
      }),
    ),
  };
}

/** The strokes of the margins in `field`. They are labelled unless they belong to several loops. */
export function marginLayers(
  field: "gain" | "phase",
  rows: readonly MarginRow[],
  series: readonly Series[],
  plot: "bode" | "nichols",
): Layer[] {
  const axis = plot === "nichols" && field === "phase" ? "x" : "y";
  const alone = new Set(rows.map((row) => row.series)).size === 1 && series.length === 1;
  const color = alone ? { value: INK } : colorOf(series).color;
  const tooltip = tooltipOf(series, [
    { field: "margin", title: field === "gain" ? "gain margin, dB" : "phase margin, degrees" },
    FREQUENCY,
  ]);
  // A Bode curve mostly falls, which leaves room to the left of a stroke under it and to the right of one over it.
  const under = plot === "bode" ? `datum.${field} > datum.limit` : "true";
  const beside = { align: { expr: `${under} ? 'right' : 'left'` }, dx: { expr: `${under} ? -6 : 6` } };
  const middles = rows.map((row) => ({ ...row, [field]: (row[field] + row.limit) / 2 }));
  return [
    {
      name: `${field}_margins`,
      data: { values: [...rows] },
      layer: [
        { mark: { type: "rule", strokeWidth: 1.5 }, encoding: { color, [`${axis}2`]: { field: "limit" } } },
        { mark: { type: "circle", size: 45, opacity: 1 }, encoding: { color, tooltip } },
      ],
    } as Layer,
    labels(`${field}_labels`, alone ? middles : [], axis === "y" ? beside : { dy: -9 }),
  ];
}
