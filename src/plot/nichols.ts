import type { TopLevelSpec } from "vega-lite";
import { checkOptions } from "../common/options.ts";
import { margins } from "../frequency/analysis.ts";
import { modulus, quotient } from "../linalg/complex.ts";
import { clamp, range } from "../linalg/vector.ts";
import {
  chart,
  curves,
  extent,
  FREQUENCY,
  GAIN,
  GREY,
  guides,
  INK,
  labels,
  linearAxis,
  PHASE,
  phaseAxis,
  WIDTH,
} from "./chart.ts";
import { membersOf, namedModels, notesOn, requireSignals, rowOf, seriesOf } from "./family.ts";
import { decibels, defaultBand, requireDrawable, rounded, thin } from "./grid.ts";
import { describeMargins, marginLayers, marginRows } from "./margin-marks.ts";
import { type FrequencyPlotOptions, frequencyPlotRules, type Systems } from "./options.ts";
import { loci, type Polar, polarCurves, unwrapped } from "./polar.ts";
import { attempt, closedFeatures, sourceNotes, sourceOf } from "./source.ts";

/** The gains of L / (1 + L) that have a contour, in dB. */
const LEVELS = [6, 3, 1, -1, -3, -6, -12, -20, -40];
/** The view ends at this gain in dB, up and down, unless a whole curve lies beyond it. */
const REACH = 60;
/** And this many turns of the phase to each side, which a delay would exceed. */
const MAX_TURNS = 1.5;

/** Where |L / (1 + L)| has a level, for a phase of L between −360° and 0°. */
function contour(level: number): { gain: number; phase: number }[] {
  const size = 10 ** (level / 20);
  return range(0, 81).map((k) => {
    // The points crowd towards the ends, where the contour moves fastest.
    const angle = Math.PI * (1 - Math.cos((Math.PI * clamp(k, 0.01, 79.99)) / 80));
    const closed = { re: size * Math.cos(angle), im: size * Math.sin(angle) };
    const open = quotient(closed, { re: 1 - closed.re, im: -closed.im });
    return {
      gain: rounded(decibels(modulus(open)), 4),
      phase: rounded(unwrapped((180 / Math.PI) * Math.atan2(open.im, open.re), -180), 5),
    };
  });
}

/**
 * The gain of an open loop L against its phase, over contours of the gain of L / (1 + L). For several loops, it shows
 * the eigenvalues of L. The worst case of an uncertain loop is that of the least disk margin.
 */
export function nicholsPlot(loops: Systems, options: FrequencyPlotOptions = {}): TopLevelSpec {
  checkOptions("nicholsPlot", options, frequencyPlotRules);
  const models = namedModels(loops, "nicholsPlot", options);
  requireSignals(models, "nicholsPlot", true);
  const members = membersOf(models, ["margin", "gain"], options).map((member) => {
    const source = sourceOf(member.system);
    const [low, high] = defaultBand([source], closedFeatures(member.system).poles.map(modulus));
    const [from, to] = options.band ?? [low / 10, 10 * high];
    const single = member.role !== "sample" && member.system.inputCount === 1;
    return {
      ...member,
      source,
      lines: polarCurves(source, [from, Math.min(to, source.spin)], loci),
      margins: single ? attempt(() => margins(member.system)) : undefined,
    };
  });
  requireDrawable(
    options.band,
    members.map(({ source }) => source),
  );
  const points = members.flatMap(({ lines }) => lines.flat());
  const [lowest, highest] = extent([-10, 10, ...points.map(({ gain }) => gain)]);
  const [weakest, strongest] = extent(points.map(({ gain }) => gain));
  const gains = [
    Math.max(lowest, Math.min(-REACH, strongest - 20)) - 3,
    Math.min(highest, Math.max(REACH, weakest + 20)) + 3,
  ];
  const seen = points.filter(({ gain }) => gain > gains[0] && gain < gains[1]);
  const nearest = seen.reduce((best, point) => (Math.abs(point.gain) < Math.abs(best.gain) ? point : best), {
    gain: Infinity,
    phase: -90,
  });
  const centre = unwrapped(-180, nearest.phase - 1e-6);
  const span = extent([
    centre - 180,
    centre + 180,
    ...seen.map(({ phase }) => clamp(phase, centre - 360 * MAX_TURNS, centre + 360 * MAX_TURNS)),
  ]);
  const turns = range(Math.floor(span[0] / 360), Math.ceil(span[1] / 360)).map((turn) => 360 * (turn + 1));
  const contours = turns.flatMap((shift) =>
    LEVELS.flatMap((level) =>
      contour(level).map(({ gain, phase }) => ({ curve: `${shift} ${level}`, gain, phase: phase + shift })),
    ),
  );
  const captions = LEVELS.map((level) => {
    const [{ gain, phase }] = contour(level);
    return {
      gain,
      phase: phase + centre + 180 + (level < 0 ? (span[1] - span[0]) / 28 : 0),
      label: `${level} dB`.replace("-", "−"),
    };
  });
  // What lies far outside the view must not coarsen what lies in it.
  const inView = ({ phase, gain }: Polar): [number, number] => [
    clamp(phase, span[0] - 180, span[1] + 180),
    clamp(gain, gains[0] - 60, gains[1] + 60),
  ];
  const rows = members.flatMap((member, index) =>
    member.lines.flatMap((line, k) =>
      thin(line, inView, member.role === "sample").map(({ frequency, gain, phase }) => ({
        ...rowOf(member, index, k),
        frequency: rounded(frequency),
        gain: rounded(gain),
        phase: rounded(phase),
      })),
    ),
  );
  const marks = members.flatMap((member) =>
    member.margins ? marginRows(member.series.name, member.margins, member.lines[0] ?? []) : [],
  );
  const series = seriesOf(members);
  const several = models.some(([, { inputCount }]) => inputCount > 1);
  const notes = [
    ...notesOn(members, (member) => member.margins && describeMargins(member.margins)),
    ...sourceNotes(members.map(({ source }) => source)),
    several ? "The curves are the eigenvalues of L" : "The contours give the gain of L / (1 + L)",
  ];
  const room = (span[1] - span[0]) / 50;
  return chart(options.title ?? "Nichols chart", notes, {
    width: WIDTH,
    height: 440,
    encoding: {
      x: phaseAxis("Phase of L (degrees)", [span[0] - room, span[1] + room], 10),
      y: linearAxis("gain", "Gain of L (dB)", gains, { tickCount: 8 }),
    },
    layer: [
      guides("contours", contours),
      labels("contour_labels", captions, { color: GREY, fontSize: 10, dy: -7 }),
      curves("curves", rows, series, [FREQUENCY, GAIN, PHASE]),
      ...marginLayers(
        "gain",
        marks.flatMap(({ gain }) => gain),
        series,
        "nichols",
      ),
      ...marginLayers(
        "phase",
        marks.flatMap(({ phase }) => phase),
        series,
        "nichols",
      ),
      {
        name: "critical_points",
        data: { values: turns.map((shift) => ({ gain: 0, phase: shift - 180 })) },
        mark: { type: "point", shape: "cross", filled: true, size: 110, color: INK, opacity: 1 },
      },
    ],
  });
}
