import type { TopLevelSpec } from "vega-lite";
import { MudeltaError } from "../common/errors.ts";
import { checkOptions } from "../common/options.ts";
import { formatNumber, plural } from "../common/text.ts";
import { margins, nyquistCount } from "../frequency/analysis.ts";
import { type ComplexNumber, modulus, quotient } from "../linalg/complex.ts";
import { logSpace, range } from "../linalg/vector.ts";
import { type Disk, diskMarginOf, type NyquistCount } from "../lti/margins.ts";
import { StateSpace } from "../lti/state-space.ts";
import {
  type CurveRow,
  chart,
  colorOf,
  curves,
  extent,
  FREQUENCY,
  faint,
  GREY,
  guides,
  INK,
  type Layer,
  labels,
  linearAxis,
  type Series,
} from "./chart.ts";
import {
  INNER,
  isLongStep,
  type LocusPoint,
  OUTER,
  squeezed,
  squeezedRadius,
  upperLoci,
  windingOf,
} from "./contour.ts";
import { type Member, membersOf, namedModels, notesOn, requireSignals, rowOf, seriesOf } from "./family.ts";
import { refine, requireDrawable, rounded } from "./grid.ts";
import { about, type FrequencyPlotOptions, frequencyPlotRules, type Systems } from "./options.ts";
import { distance } from "./polar.ts";
import { attempt, closedFeatures, type Source, sourceNotes, sourceOf, succeeded } from "./source.ts";

/** `x` and `y` are where it is drawn, and `re` and `im` its value. */
interface Row extends CurveRow {
  readonly frequency: number | null;
  readonly x: number;
  readonly y: number;
  readonly re?: number;
  readonly im?: number;
}

interface Loop extends Member {
  readonly lines: LocusPoint[][];
  readonly source: Source;
  readonly count?: NyquistCount | MudeltaError;
  readonly disk?: Disk;
}

type Placing = (value: ComplexNumber) => ComplexNumber;

const SIZE = 500;
/** A curve that stays within this gain is drawn wholly to scale. */
const FARTHEST = 5;
const RINGS = [
  [10, "10"],
  [100, "100"],
  [1e4, "10⁴"],
  [Infinity, "∞"],
] as const;
const ARROWHEAD = "M0,-1L0.65,0.9L0,0.5L-0.65,0.9Z";

const circle = (radius: number): { curve: number; x: number; y: number }[] =>
  range(0, 91).map((k) => ({
    curve: radius,
    x: rounded(radius * Math.cos((Math.PI * k) / 45), 4),
    y: rounded(radius * Math.sin((Math.PI * k) / 45), 4),
  }));

/** Leaves out points that are a fraction of a pixel apart, unless they are so near −1 that the winding needs them. */
function toRows(line: readonly LocusPoint[], row: CurveRow, place: Placing, pixel: number): Row[] {
  let last: ComplexNumber | undefined;
  return line.flatMap((point, k): Row[] => {
    const at = place(point);
    const step = Math.min((row.role === "sample" ? 4 : 1) * pixel, 0.1 * Math.hypot(at.re + 1, at.im));
    if (last && k + 1 < line.length && distance(at, last) < step) return [];
    last = at;
    const drawn = { ...row, frequency: point.frequency < Infinity ? rounded(point.frequency) : null };
    return row.role === "sample"
      ? [{ ...drawn, x: rounded(at.re, 4), y: rounded(at.im, 4) }]
      : [{ ...drawn, x: rounded(at.re + 1) - 1, y: rounded(at.im), re: rounded(point.re), im: rounded(point.im) }];
  });
}

function mirrored(line: readonly Row[]): Row[] {
  return line
    .map((row) => ({
      ...row,
      curve: `-${row.curve}`,
      frequency: row.frequency && -row.frequency,
      y: -row.y,
      im: -(row.im ?? 0),
    }))
    .reverse();
}

/** Arrows at even steps along a line, pointing towards rising frequency. */
function arrowsOn(line: readonly Row[], spacing: number): (Row & { angle: number })[] {
  const lengths = [0];
  for (let k = 1; k < line.length; k++)
    lengths.push(lengths[k - 1] + Math.hypot(line[k].x - line[k - 1].x, line[k].y - line[k - 1].y));
  const total = lengths[lengths.length - 1];
  const count = total < spacing / 12 ? 0 : Math.min(4, Math.ceil(total / spacing));
  return range(0, count).map((index) => {
    const k = lengths.findIndex((length) => length > (total * (index + 0.5)) / count);
    const heading = Math.atan2(line[k].y - line[k - 1].y, line[k].x - line[k - 1].x);
    return { ...line[k], angle: rounded(90 - (180 / Math.PI) * heading, 4) };
  });
}

/** The values of L at which a factor of the disk would put a pole on the boundary: −(1 − δ/2) / (1 + δ/2) for |δ| = α. */
function diskOutline({ margin }: Disk, place: Placing): { x: number; y: number }[] {
  // From 2 on, the disk is a half-plane or more, and the half-plane is drawn.
  const half = Math.min(margin, 2 - 1e-9) / 2;
  const at = (t: number): ComplexNumber => {
    const [re, im] = [half * Math.cos(2 * Math.atan(t)), half * Math.sin(2 * Math.atan(t))];
    return quotient({ re: re - 1, im }, { re: 1 + re, im });
  };
  const upper = refine(logSpace(1e-3, 1e12, 31), at, (a, b, c) => isLongStep(b, a) || isLongStep(b, c)).map(
    ({ value }) => place(value),
  );
  return [...upper, ...upper.map(({ re, im }) => ({ re, im: -im })).reverse()].map(({ re, im }) => ({
    x: rounded(re, 5),
    y: rounded(im, 5),
  }));
}

/** The grey ring that holds the large gains, with a circle for some of them. */
function ringLayers(): Layer[] {
  const ring = [...circle(OUTER), ...circle(INNER).reverse()].map((point) => ({ ...point, curve: 0 }));
  const axes = [-OUTER, OUTER].flatMap((end) => [
    { curve: "x", x: end, y: 0 },
    { curve: "y", x: 0, y: end },
  ]);
  const captions = [[INNER, `|L| = ${INNER}`] as const, ...RINGS].map(([size, label]) => {
    const radius = squeezedRadius(size) + 0.11;
    return { x: radius * Math.SQRT1_2, y: radius * Math.SQRT1_2, label };
  });
  return [
    guides("ring", ring, { fill: "#f3f3f3", strokeWidth: 0 }),
    guides("circles", [...axes, ...[INNER, ...RINGS.map(([size]) => squeezedRadius(size))].flatMap(circle)], {
      color: "#d9d9d9",
      strokeDash: [1, 0],
    }),
    labels("circle_labels", captions, { color: GREY, fontSize: 10, angle: 45 }),
  ];
}

function describeLoop({ role, count, disk, lines, source }: Loop, whole: boolean): string | undefined {
  if (!count) return undefined;
  if (count instanceof MudeltaError) return `no count of encirclements. ${count.message}`;
  const { encirclements, unstablePoles, closedLoopStable } = count;
  if (encirclements === Infinity) return "the delay makes endless encirclements of −1: closed loop not stable";
  const sense = encirclements === 0 ? "" : encirclements < 0 ? "counterclockwise " : "clockwise ";
  const turns = `${plural(Math.abs(encirclements), `${sense}encirclement`)} of −1, ${plural(unstablePoles, "unstable pole")}`;
  const verdict = closedLoopStable ? "closed loop stable" : "closed loop not stable";
  const margin = disk ? `, disk margin ${formatNumber(disk.margin, 3)}` : "";
  const resolved = !whole || source.samples || Math.abs(windingOf(lines) - encirclements) < 0.5;
  return `${role === "worst" ? "" : `${turns}: `}${verdict}${margin}${resolved ? "" : ". The curve is not fully resolved, so trust the count"}`;
}

/**
 * The Nyquist curve of an open loop L that is closed as 1 + L, with the disk that its disk margin keeps it out of. For
 * several loops, it shows the eigenvalues of L. The worst case of an uncertain loop is that of the least disk margin.
 */
export function nyquistPlot(loops: Systems, options: FrequencyPlotOptions = {}): TopLevelSpec {
  checkOptions("nyquistPlot", options, frequencyPlotRules);
  const models = namedModels(loops, "nyquistPlot", options);
  requireSignals(models, "nyquistPlot", true);
  const members = membersOf(models, ["margin", "gain"], options).map((member): Loop => {
    const { role, system } = member;
    const count = role === "sample" ? undefined : attempt(() => nyquistCount(system));
    const stable = succeeded(count)?.closedLoopStable;
    const disk = !stable ? undefined : system instanceof StateSpace ? diskMarginOf(system) : margins(system).disk;
    const source = sourceOf(system);
    return { ...member, source, lines: upperLoci(source, closedFeatures(system), options.band), count, disk };
  });
  requireDrawable(
    options.band,
    members.map(({ source }) => source),
  );
  const points = members.flatMap(({ lines }) => lines.flat());
  const squeeze = points.some((point) => modulus(point) > FARTHEST);
  const place: Placing = squeeze ? squeezed : (value) => value;
  const [left, right] = squeeze ? [-OUTER, OUTER] : extent([-1.5, 1, ...points.map(({ re }) => re)]);
  const half = 1.06 * points.reduce((most, point) => Math.max(most, Math.abs(place(point).im)), (right - left) / 2);
  const lines = members.flatMap((member, index) =>
    member.lines.map((line, k) => toRows(line, rowOf(member, index, k), place, (2 * half) / SIZE)),
  );
  const mirrors = lines.filter(([{ role }]) => role === "nominal").map(mirrored);
  const arrows = [...lines.filter(([{ role }]) => role !== "sample"), ...mirrors].flatMap((line) =>
    arrowsOn(line, 1.3 * half),
  );
  const series = seriesOf(members);
  const color = colorOf(series).color;
  const shade = ({ name, color: own }: Series, disk: Disk, k: number): Layer =>
    guides(
      `disk_${k}`,
      diskOutline(disk, place).map((point) => ({ ...point, series: name })),
      { color: faint(own, 0.5), fill: faint(own, 0.1), strokeDash: [1, 0] },
    );
  const ticks = squeeze ? { values: [-2, -1, 0, 1, 2], grid: false, format: "~g" } : { tickCount: 8 };
  const several = models.some(([, { inputCount }]) => inputCount > 1);
  const notes = notesOn(members, (member) => describeLoop(member, !options.band));
  notes.push(...sourceNotes(members.map(({ source }) => source)));
  const keys = [
    members.some(({ disk }) => disk) && "the disk margin is shaded",
    squeeze && `gains above ${INNER} are squeezed into the grey ring`,
  ].filter(Boolean);
  if (keys.length > 0) notes.push(about("", keys.join("; ")));
  const tips = [FREQUENCY, { field: "re", title: "real part" }, { field: "im", title: "imaginary part" }];
  const layer = [
    ...(squeeze ? ringLayers() : []),
    guides("unit_circle", circle(1)),
    ...members.flatMap(({ series: own, disk }, k) => (disk ? [shade(own, disk, k)] : [])),
    {
      name: "mirrors",
      data: { values: mirrors.flat() },
      mark: { type: "line", order: false, strokeWidth: 1, strokeDash: [5, 4] },
      encoding: { color, detail: { field: "curve", type: "nominal" } },
    },
    curves("curves", lines.flat(), series, tips),
    {
      name: "arrows",
      data: { values: arrows },
      mark: { type: "point", shape: ARROWHEAD, filled: true, size: 190, opacity: 1 },
      encoding: { color, angle: { field: "angle", type: "quantitative", scale: null } },
    },
    {
      name: "critical_point",
      data: { values: [{ x: -1, y: 0 }] },
      mark: { type: "point", shape: "cross", filled: true, size: 110, color: INK, opacity: 1 },
    },
  ] as Layer[];
  const centre = (left + right) / 2;
  const encoding = {
    x: linearAxis("x", "Real part of L", [centre - half, centre + half], ticks),
    y: linearAxis("y", "Imaginary part of L", [-half, half], ticks),
  };
  const title = options.title ?? (several ? "Characteristic loci" : "Nyquist curve");
  return chart(title, notes, { width: SIZE, height: SIZE, encoding, layer }, SIZE);
}
