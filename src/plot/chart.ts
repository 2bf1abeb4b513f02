// The look that all plots share, and the layers that they are made of.

import type { Config, TopLevelSpec } from "vega-lite";
import { renderSvg } from "./render.ts";

type Layered = Extract<TopLevelSpec, { layer: unknown }>;
export type Layer = Layered["layer"][number];
export type Panel = Pick<Layered, "width" | "height" | "encoding" | "layer" | "title">;
type Encoding = NonNullable<Layered["encoding"]>;
type Body = Panel | Pick<Extract<TopLevelSpec, { vconcat: unknown }>, "vconcat" | "resolve" | "spacing">;

/** One entry of the legend. */
export interface Series {
  readonly name: string;
  readonly color: string;
  readonly dash: readonly number[];
}

/** What each point of a curve carries besides its place. */
export interface CurveRow {
  /** The name of its entry in the legend. */
  readonly series: string;
  readonly role: "nominal" | "sample" | "worst" | "before" | "bound";
  /** The same for the points of one line, which come in order. */
  readonly curve: string;
  /** Whether the line is a thin one, such as a lesser singular value. */
  readonly minor?: boolean;
}

export interface Tip {
  readonly field: string;
  readonly title: string;
  readonly format?: string;
}

export const WIDTH = 600;
export const HEIGHT = 340;
export const SOLID = [1, 0];
export const DASHED = [7, 4];
export const INK = "#222222";
export const GREY = "#8c8c8c";

/** The palette of Okabe and Ito, which colour-blind readers can tell apart. */
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES = [SOLID, [9, 3, 2, 3], [2, 3]];

/** The look of the series with this index. When the colours run out, they come back in other dashes. */
export function seriesAt(name: string, index: number): Series {
  const round = Math.floor(index / PALETTE.length);
  return { name, color: PALETTE[index % PALETTE.length], dash: DASHES[round % DASHES.length] };
}

export function faint(color: string, opacity: number): string {
  return `rgba(${[1, 3, 5].map((k) => Number.parseInt(color.slice(k, k + 2), 16))},${opacity})`;
}

const config: Config = {
  font: "Helvetica, Arial, DejaVu Sans, sans-serif",
  background: "white",
  padding: 12,
  // A label for each of thousands of points would help no reader. The whole plot has a description instead.
  aria: false,
  axis: {
    gridColor: "#e6e6e6",
    labelFontSize: 11,
    titleFontSize: 12,
    titleFontWeight: "normal",
    labelOverlap: "greedy",
    labelSeparation: 6,
  },
  // Panels in a grid then line up, whatever their labels.
  axisY: { minExtent: 40 },
  title: { anchor: "start", fontSize: 15, subtitleFontSize: 12, subtitleColor: "#555555", offset: 10 },
  legend: { orient: "bottom", labelFontSize: 12, labelLimit: 260, columnPadding: 16, symbolOpacity: 1 },
};

/** Lines of at most this many characters, broken at spaces. */
function wrap(line: string, width: number): string[] {
  return line.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{${width}}`, "g")) ?? [];
}

const subtitleOf = (notes: readonly string[], width: number): string[] =>
  notes.flatMap((note) => wrap(note, Math.round((width + 50) / 6.3)));

/** The whole specification. The notes go under the title. In a Jupyter cell it shows as its picture. */
export function chart(title: string, notes: readonly string[], body: Body, width = WIDTH): TopLevelSpec {
  const spec = {
    $schema: "https://vega.github.io/schema/vega-lite/v6.json",
    description: [title, ...notes].join(". "),
    config: structuredClone(config),
    ...body,
    title: {
      text: wrap(title, Math.round(width / 8.5)),
      subtitle: subtitleOf(notes, width),
    },
  } as TopLevelSpec;
  return Object.defineProperty(spec, Symbol.for("Jupyter.display"), {
    value: async () => ({ "image/svg+xml": await renderSvg(spec), "text/plain": title }),
  });
}

/** A chart with more sentences under its title. */
export function withNotes(spec: TopLevelSpec, sentences: readonly string[]): TopLevelSpec {
  const notes = sentences.map((sentence) => sentence.replace(/\.$/, ""));
  const { text, subtitle } = spec.title as { text: string[]; subtitle: string[] };
  const title = { text, subtitle: [...subtitle, ...subtitleOf(notes, WIDTH)] };
  return { ...spec, description: [spec.description, ...notes].join(". "), title };
}

/** Colours by the field `series`, with a legend of those that have a name. */
export function colorOf(series: readonly Series[], symbolType = "stroke"): Required<Pick<Encoding, "color">> {
  const values = series.map(({ name }) => name).filter(Boolean);
  const columns = values.some((name) => name.length > 20) ? 2 : 3;
  return {
    color: {
      field: "series",
      type: "nominal",
      scale: { domain: series.map(({ name }) => name), range: series.map(({ color }) => color) },
      legend:
        values.length === 0
          ? null
          : {
              title: null,
              values,
              columns,
              symbolType,
              symbolStrokeWidth: 2.5,
              symbolSize: symbolType === "stroke" ? 500 : 90,
            },
    },
  };
}

export function tooltipOf(series: readonly Series[], tips: readonly Tip[]): { field: string; title: string }[] {
  const named = series.some(({ name }) => name) ? [{ field: "series", title: "curve" }] : [];
  return [...named, ...tips.map((tip) => ({ type: "quantitative", format: ".5~g", ...tip }))];
}

/** Dragging pans, the wheel with Ctrl zooms, and a double click goes back. Panels of one `name` move together. */
export function zoom(name = "zoom"): Pick<Extract<Layer, { mark: unknown }>, "params"> {
  return { params: [{ name, select: { type: "interval", zoom: "wheel![event.ctrlKey]" }, bind: "scales" }] };
}

/** Lines through the rows, and unseen points on them that carry the tooltips. */
export function curves(
  name: string,
  rows: readonly CurveRow[],
  series: readonly Series[],
  tips: readonly Tip[],
  options: { interpolate?: "step-after"; zoom?: string } = {},
): Layer {
  const { color } = colorOf(series);
  const samplesFirst = [...rows].sort((a, b) => Number(b.role === "sample") - Number(a.role === "sample"));
  const dashes = { domain: series.map((each) => each.name), range: series.map(({ dash }) => [...dash]) };
  return {
    name,
    data: { values: samplesFirst },
    layer: [
      {
        ...zoom(options.zoom),
        mark: {
          type: "line",
          order: false,
          strokeJoin: "round",
          ...(options.interpolate && { interpolate: options.interpolate }),
        },
        encoding: {
          color,
          strokeDash: { ...color, scale: dashes } as Encoding["strokeDash"],
          detail: { field: "curve", type: "nominal" },
          strokeWidth: {
            condition: [
              { test: "datum.minor || datum.role === 'sample'", value: 1 },
              { test: "datum.role === 'bound'", value: 1.5 },
            ],
            value: 2,
          },
        },
      },
      {
        transform: [{ filter: "datum.role !== 'sample'" }],
        mark: { type: "circle", size: 110, opacity: 0 },
        encoding: { color, tooltip: tooltipOf(series, tips) },
      },
    ],
  };
}

/** Grey lines that are there to be read against. Rows with the same `curve` make one line. */
export function guides(name: string, rows: readonly object[], look: object = {}): Layer {
  return {
    name,
    data: { values: [...rows] },
    mark: { type: "line", order: false, color: GREY, strokeWidth: 1, strokeDash: [2, 3], ...look },
    encoding: { detail: { field: "curve", type: "nominal" } },
  };
}

/** The field `label` of each row, beside its place. */
export function labels(name: string, rows: readonly object[], look: object = {}): Layer {
  return {
    name,
    data: { values: [...rows] },
    mark: { type: "text", color: INK, fontSize: 11, ...look },
    encoding: { text: { field: "label", type: "nominal" } },
  };
}

type Axis = NonNullable<Encoding["x"]> & NonNullable<Encoding["y"]>;

export function linearAxis(field: string, title: string | null, domain: readonly number[], axis: object = {}): Axis {
  return { field, type: "quantitative", title, scale: { domain: [...domain], nice: false, zero: false }, axis };
}

export function logAxis(field: string, title: string | null, domain: readonly number[], axis: object = {}): Axis {
  const decades = Math.log10(domain[1] / domain[0]);
  const decade = "abs(log(datum.value) / LN10 - round(log(datum.value) / LN10)) < 1e-9";
  return {
    field,
    type: "quantitative",
    title,
    scale: { type: "log", domain: [...domain], nice: false },
    axis: {
      format: "~g",
      // Over several decades, this count labels only the powers of ten, until the reader zooms in.
      tickCount: decades < 1.9 ? 6 : Math.min(Math.ceil(decades) + 1, 13),
      gridColor: { condition: { test: decade, value: "#dddddd" }, value: "#f2f2f2" },
      ...axis,
    },
  };
}

export const FREQUENCY: Tip = { field: "frequency", title: "rad/s" };
export const GAIN: Tip = { field: "gain", title: "dB", format: ".2f" };
export const PHASE: Tip = { field: "phase", title: "degrees", format: ".1f" };

export function frequencyAxis(band: readonly number[], titled = true): Axis {
  return logAxis("frequency", titled ? "Frequency (rad/s)" : null, band, titled ? {} : { labels: false });
}

export function extent(values: readonly number[]): [number, number] {
  return [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
}

/** The extent of the values with some room around it, and at least `least` long. */
export function padded(values: readonly number[], least = 0): [number, number] {
  const [low, high] = values.length > 0 ? extent(values) : [0, 0];
  const half = 0.55 * Math.max(high - low, least, 1e-6 * Math.abs(high)) || 1;
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

/** A range in dB. What lies `depth` below both the median and `level`, such as an exact notch or noise, is cut off. */
export function gainRange(gains: readonly number[], depth = 140, level = Infinity): [number, number] {
  const floor = Math.min(Float64Array.from(gains).sort()[gains.length >> 1], level) - depth;
  return padded(
    gains.map((gain) => Math.max(gain, floor)),
    6,
  );
}

/** An axis in degrees, with ticks at the multiples of a round angle. */
export function phaseAxis(title: string | null, domain: readonly number[], ticks: number): Axis {
  const rough = (domain[1] - domain[0]) / ticks;
  const step = [5, 15, 30, 45, 90, 180].find((angle) => angle >= rough) ?? 360 * Math.ceil(rough / 360);
  const first = Math.ceil(domain[0] / step);
  const values = Array.from({ length: Math.floor(domain[1] / step) - first + 1 }, (_, k) => step * (first + k));
  return linearAxis("phase", title, domain, { values, format: "d" });
}
