import type { TopLevelSpec } from "vega-lite";
import { MudeltaError } from "../common/errors.ts";
import { checkOptions, text } from "../common/options.ts";
import { formatNumber } from "../common/text.ts";
import { isStable } from "../frequency/analysis.ts";
import type { Design } from "../synthesis/goals/goal.ts";
import type { TuneResult } from "../synthesis/result.ts";
import {
  chart,
  colorOf,
  DASHED,
  INK,
  type Layer,
  linearAxis,
  type Panel,
  SOLID,
  seriesAt,
  tooltipOf,
  WIDTH,
} from "./chart.ts";
import { isUncertainModel } from "./family.ts";
import { goalView, overlap, worstSystem } from "./goal.ts";
import { type Band, decibels, defaultBand, requireDrawable } from "./grid.ts";
import { frequencyPlotRules, type GoalsPlotOptions } from "./options.ts";
import { boundSeries, gainPanel, gainRows } from "./sigma.ts";
import { sourceOf } from "./source.ts";
import { type Tuned, toTuned } from "./tuned.ts";

/** What stands in for a limit in the goals that are minimised: the largest of them. */
function levelOf({ result: { value } }: Tuned): number {
  return value > 0 && value < Infinity ? value : 1;
}

/** A pair of bars for each goal, as a share of its limit. The abscissa of a block has no such share. */
function bars(tuned: Tuned): Panel {
  const { demands, outcomes, start, result } = tuned;
  const compared = Object.keys(result.blocks).length > 0;
  const series = [
    { name: start ? "before" : "with no control", color: "#c4c4c4", dash: SOLID },
    seriesAt(compared ? "tuned" : "met", 0),
    seriesAt("missed", 1),
  ];
  const rows = demands.flatMap(({ name, bound = levelOf(tuned), report }, k) => {
    const bar = (
      stage: number,
      kind: number,
      measured: number,
    ): { goal: string; stage: number; series: string; share: number; label: string } => ({
      goal: name,
      stage,
      series: series[kind].name,
      share: measured / bound,
      label: measured < Infinity ? formatNumber(report(measured), 4) : "unbounded",
    });
    // `report` is its own inverse.
    const after = bar(1, outcomes[name].met ? 1 : 2, report(outcomes[name].value));
    return bound === 0 ? [] : compared ? [bar(0, 0, tuned.before()[k]), after] : [after];
  });
  const longest =
    1.5 * Math.max(1, ...rows.flatMap(({ stage, share }) => (stage === 1 && share < Infinity ? share : [])));
  const values = rows.map((row) => ({
    ...row,
    share: row.share < Infinity ? row.share : null,
    length: Math.min(row.share, longest),
    label: row.share > longest ? `${row.label} →` : row.label,
  }));
  const used = series.filter(({ name }) => values.some((row) => row.series === name));
  const place = {
    y: {
      field: "goal",
      type: "nominal",
      title: null,
      sort: null,
      scale: { domain: [...new Set(rows.map(({ goal }) => goal))] },
      axis: { labelFontSize: 12, labelLimit: 110, ticks: false, labelPadding: 6 },
    },
    yOffset: { field: "stage", type: "ordinal", sort: null, scale: { domain: compared ? [0, 1] : [1] } },
  };
  const tooltip = [
    { field: "goal", title: "goal" },
    { field: "label", title: "value" },
    ...tooltipOf([], [{ field: "share", title: "share of the limit" }]),
  ];
  const layer = [
    {
      name: "bars",
      data: { values },
      encoding: place,
      layer: [
        { mark: "bar", encoding: { ...colorOf(used, "square"), tooltip } },
        {
          mark: { type: "text", align: "left", dx: 5, color: INK, fontSize: 11 },
          encoding: { text: { field: "label" } },
        },
      ],
    },
    { name: "limit", data: { values: [{ length: 1 }] }, mark: { type: "rule", color: INK, strokeDash: DASHED } },
  ] as Layer[];
  const x = linearAxis(
    "length",
    "Value / limit. A goal with no limit is drawn against the largest such goal",
    [0, 1.2 * longest],
    {
      format: ".4~g",
      tickCount: 8,
    },
  );
  return { width: WIDTH, height: Math.max(50, 19 * rows.length), encoding: { x }, layer };
}

/** Each peak-gain goal at its worst case, so that 0 dB is its limit. It shows which goal holds which frequencies. */
function sweeps(tuned: Tuned, wanted: Band | undefined): Panel[] {
  const drawn = tuned.demands
    .filter(({ kind }) => kind === "hinf" || kind === "band")
    .map((demand) => ({ ...demand, system: worstSystem(tuned, demand) }))
    .filter(({ system }) => isStable(system))
    .map((demand) => ({ ...demand, source: sourceOf(demand.system) }));
  if (drawn.length === 0) return [];
  const sources = drawn.map(({ source }) => source);
  requireDrawable(wanted, sources);
  const band = wanted ?? defaultBand(sources);
  const rows = drawn.flatMap(({ name, bound = levelOf(tuned), source }, k) =>
    gainRows(source, overlap(band, tuned.goals[name]), { series: name, role: "nominal", curve: `${k}` }, 1).map(
      (row) => ({ ...row, gain: row.gain - decibels(bound) }),
    ),
  );
  const limit = boundSeries("");
  rows.push(
    ...band.map((frequency) => ({ series: limit.name, role: "bound" as const, curve: "limit", frequency, gain: 0 })),
  );
  const panel = gainPanel(rows, [...drawn.map(({ name }, k) => seriesAt(name, k)), limit], band, []);
  const highest = rows.reduce((most, { gain }) => Math.max(most, gain), 0);
  const lowest = rows.reduce((least, { gain }) => Math.min(least, gain), -3);
  const y = linearAxis("gain", "Gain over the limit (dB)", [Math.max(lowest - 1, -30), 1.05 * highest + 2]);
  return [{ ...panel, height: 240, encoding: { ...panel.encoding, y } }];
}

export function goalsOverview(tuned: Tuned, { title = "Goals", band }: GoalsPlotOptions = {}): TopLevelSpec {
  if (tuned.demands.length === 0)
    throw new MudeltaError("unsupported", "A design for the abscissa has no goals to draw. Draw its poles.");
  const missed = Object.keys(tuned.outcomes).filter((name) => !tuned.outcomes[name].met);
  const uncertain = [...tuned.loops.values()].some(isUncertainModel);
  const note = `${missed.length > 0 ? `Missed: ${missed.join(", ")}` : "No goal is missed"}${uncertain ? ", in the worst cases found" : ""}`;
  return chart(title, [note], {
    vconcat: [bars(tuned), ...sweeps(tuned, band)],
    resolve: { scale: { color: "independent", strokeDash: "independent" } },
  });
}

/** The goals of a result of `tune`: each against its limit, before and after, and those on a peak gain over frequency. */
export function goalsPlot(result: Design | TuneResult, options: GoalsPlotOptions = {}): TopLevelSpec {
  const { title, band, samples, seed } = frequencyPlotRules;
  checkOptions("goalsPlot", options, { title, band, samples, seed, goal: text });
  const tuned = toTuned(result, "goalsPlot");
  return options.goal === undefined ? goalsOverview(tuned, options) : goalView(tuned, options.goal, options);
}
