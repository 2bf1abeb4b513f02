import type { TopLevelSpec } from "vega-lite";
import { checkOptions, flag } from "../common/options.ts";
import { margins } from "../frequency/analysis.ts";
import {
  chart,
  curves,
  FREQUENCY,
  frequencyAxis,
  GAIN,
  gainRange,
  guides,
  linearAxis,
  type Panel,
  PHASE,
  padded,
  phaseAxis,
} from "./chart.ts";
import { arrange, layoutOf } from "./entries.ts";
import { membersOf, namedModels, notesOn, requireSignals, rowOf, seriesOf } from "./family.ts";
import { defaultBand, requireDrawable, rounded, thin } from "./grid.ts";
import { criticalMargins, describeMargins, marginLayers, marginRows } from "./margin-marks.ts";
import { type FrequencyPlotOptions, frequencyPlotRules, type Systems } from "./options.ts";
import { entries, polarCurves } from "./polar.ts";
import { attempt, sourceNotes, sourceOf, succeeded } from "./source.ts";

export interface BodePlotOptions extends FrequencyPlotOptions {
  /** Whether a system with one input and one output is an open loop, whose margins are marked. True by default. */
  margins?: boolean;
}

/**
 * The gain and the unwrapped phase of each entry. The worst case of an uncertain loop is that of the least disk
 * margin, and of any other model that of the largest peak.
 */
export function bodePlot(systems: Systems, options: BodePlotOptions = {}): TopLevelSpec {
  checkOptions("bodePlot", options, { ...frequencyPlotRules, margins: flag });
  const models = namedModels(systems, "bodePlot", options);
  requireSignals(models, "bodePlot");
  const layout = layoutOf(models, "bodePlot");
  const single = layout.rows * layout.columns === 1;
  const loop = single && options.margins !== false;
  const members = membersOf(models, loop ? ["margin", "gain"] : ["gain"], options).map((member) => ({
    ...member,
    source: sourceOf(member.system),
    margins: loop && member.role !== "sample" ? attempt(() => margins(member.system)) : undefined,
  }));
  const main = members.filter(({ role }) => role !== "sample");
  const crossings = main
    .flatMap((member) => succeeded(member.margins) ?? [])
    .flatMap((found) => Object.values(criticalMargins(found)).flat());
  const delayed = main.some(({ source }) => source.nodes?.length);
  requireDrawable(
    options.band,
    main.map(({ source }) => source),
  );
  const band =
    options.band ??
    defaultBand(
      main.map(({ source }) => source),
      crossings.map(({ frequency }) => frequency),
    );
  const lines = members.map(({ source }) => polarCurves(source, band, entries(layout.rows, layout.columns)));
  const marks = members.flatMap((member, k) =>
    member.margins ? marginRows(member.series.name, member.margins, lines[k][0] ?? []) : [],
  );
  const series = seriesOf(members);

  const panels = (i: number, j: number): Panel[] => {
    const entry = i * layout.columns + j;
    const gains = gainRange(lines.flatMap((each) => each[entry] ?? []).map(({ gain }) => gain));
    return (["gain", "phase"] as const).map((field): Panel => {
      const own = marks.flatMap((each) => each[field]);
      const limits = [...new Set(own.map(({ limit }) => limit))];
      // A delay takes the phase down without end, and two turns of that are enough to see.
      const start = lines[0][entry]?.[0]?.phase ?? 0;
      const lowest = delayed ? Math.min(start - 720, ...limits.map((limit) => limit - 180)) : -Infinity;
      const floor = field === "gain" ? gains[0] - 20 : lowest - 90;
      const rows = members.flatMap((member, k) =>
        thin(
          // Far below the view the response is noise, and so is its phase.
          (lines[k][entry] ?? []).filter(
            ({ gain, frequency }) => field === "gain" || (gain > gains[0] - 20 && frequency < member.source.spin),
          ),
          (point) => [Math.log(point.frequency), Math.max(point[field], floor)],
          member.role === "sample",
        ).map(({ frequency, gain, phase }) => ({
          ...rowOf(member, k),
          frequency: rounded(frequency, 10),
          gain: rounded(gain),
          phase: rounded(phase),
        })),
      );
      const title = j > 0 ? null : field === "gain" ? "Gain (dB)" : "Phase (degrees)";
      const phases = padded([...rows.map(({ phase }) => Math.max(phase, lowest)), ...limits], 20);
      const domain = limits.length > 0 ? [Math.min(gains[0], -3), Math.max(gains[1], 3)] : gains;
      const levels = limits.flatMap((limit) => band.map((frequency) => ({ curve: limit, frequency, [field]: limit })));
      return {
        width: layout.width,
        height: single ? 200 : 100,
        encoding: {
          x: frequencyAxis(band, field === "phase"),
          y:
            field === "gain"
              ? linearAxis(field, title, domain, { tickCount: single ? 6 : 3 })
              : phaseAxis(title, phases, single ? 7 : 4),
        },
        layer: [
          ...(loop ? [guides(`${field}_limits`, levels)] : []),
          curves(single ? field : `${field}_${i}_${j}`, rows, series, [FREQUENCY, GAIN, PHASE], {
            zoom: `zoom_${entry}`,
          }),
          ...(loop ? marginLayers(field, own, series, "bode") : []),
        ],
      };
    });
  };
  const notes = notesOn(members, (member) => member.margins && describeMargins(member.margins));
  return chart(
    options.title ?? "Bode plot",
    [
      ...layout.notes,
      ...notes,
      ...sourceNotes(
        main.map(({ source }) => source),
        band[1],
      ),
    ],
    arrange(layout, panels),
    layout.total,
  );
}
