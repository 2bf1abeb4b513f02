import type { TopLevelSpec } from "vega-lite";
import { checkOptions } from "../common/options.ts";
import { plural } from "../common/text.ts";
import { identity } from "../linalg/algebra.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { complexEigenvalues, eigenvalues } from "../linalg/schur.ts";
import { clamp, range } from "../linalg/vector.ts";
import { responseOf } from "../lti/frequency-response.ts";
import { feedBackGain } from "../lti/interconnect.ts";
import { nyquistCount, requireSquare } from "../lti/margins.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { asContinuous, topFrequency } from "../lti/time-domain.ts";
import { defaultBand, features, trace } from "./grid.ts";
import { colorBySystem, config, namedSystems, type PlotOptions, plotRules, SCHEMA, type Systems } from "./style.ts";

interface Point extends ComplexNumber {
  readonly system: string;
  /** One for each unbroken stretch of a locus. */
  readonly curve: string;
  readonly frequency: number;
  readonly mirror: boolean;
}

/** The view never reaches farther from the origin, so that −1 stays in sight beside an integrator. */
const FARTHEST = 4;

const distance = (a: ComplexNumber, b: ComplexNumber): number => Math.hypot(a.re - b.re, a.im - b.im);

/** The eigenvalues of L in an order that continues `previous`. */
function follow(previous: readonly ComplexNumber[], values: readonly ComplexNumber[]): ComplexNumber[] {
  const left = [...values];
  return previous.map(
    (last) =>
      left.splice(
        left.indexOf(left.reduce((best, value) => (distance(value, last) < distance(best, last) ? value : best))),
        1,
      )[0],
  );
}

function loci(name: string, loop: StateSpace, band: PlotOptions["band"]): Point[] {
  const { dt } = loop;
  // The curve comes near −1 at the frequencies of lightly damped closed-loop poles.
  const closed = eigenvalues(feedBackGain(loop, identity(loop.inputCount, -1)).A).map((pole) => asContinuous(pole, dt));
  const open = features(loop);
  const marks = [...open, ...closed.filter((pole) => modulus(pole) > 1e-6 * Math.min(1, ...open.map(modulus)))];
  const [low, high] = defaultBand(marks.map(modulus), [loop]);
  const top = Math.min(band?.[1] ?? 100 * high, topFrequency(dt));
  const response = responseOf(loop);
  const sample = (frequency: number): ComplexNumber[] => {
    const { re, im } = response(frequency);
    return !re.data.every(Number.isFinite)
      ? []
      : re.rows === 1
        ? [{ re: re.data[0], im: im.data[0] }]
        : complexEigenvalues({ re, im });
  };
  const turns = (a: ComplexNumber, b: ComplexNumber): boolean =>
    distance(a, b) > 0.05 * Math.max(0.05, Math.min(modulus(a), distance(a, { re: -1, im: 0 })));
  const bends = (left: ComplexNumber[], _: ComplexNumber[], right: ComplexNumber[]): boolean =>
    left.length === right.length &&
    follow(left, right).some(
      (value, k) => turns(left[k], value) && Math.min(modulus(value), modulus(left[k])) < 100 * FARTHEST,
    );
  const points: Point[] = [];
  let previous: ComplexNumber[] | undefined;
  const stretches = new Array<number>(loop.inputCount).fill(0);
  for (const { frequency, value } of trace([Math.min(band?.[0] ?? low / 100, top), top], marks, sample, bends)) {
    if (value.length !== loop.inputCount) continue;
    const ordered: ComplexNumber[] = previous ? follow(previous, value) : value;
    for (const [k, { re, im }] of ordered.entries()) {
      // At an undamped pole the locus passes through infinity, and no line may join its two ends.
      if (previous && previous[k].re * re + previous[k].im * im < -(FARTHEST ** 2)) stretches[k]++;
      const curve = `${name}/${k}/${stretches[k]}`;
      points.push(
        { system: name, curve, frequency, re, im, mirror: false },
        { system: name, curve: `${curve}-`, frequency: -frequency, re, im: -im, mirror: true },
      );
    }
    previous = ordered;
  }
  return points;
}

/** An arrow halfway along the visible part of each curve, pointing towards rising frequency. */
function arrows(
  points: readonly Point[],
  visible: (point: Point) => boolean,
  least: number,
): (Point & { angle: number })[] {
  const curves = new Map<string, Point[]>();
  for (const point of points.filter(visible)) curves.set(point.curve, [...(curves.get(point.curve) ?? []), point]);
  return [...curves.values()].flatMap((curve) => {
    curve.sort((a, b) => a.frequency - b.frequency);
    const lengths = [0];
    for (let k = 1; k < curve.length; k++) lengths.push(lengths[k - 1] + distance(curve[k - 1], curve[k]));
    const total = lengths[lengths.length - 1];
    const k = lengths.findIndex((length) => length > total / 2);
    return total < least
      ? []
      : [
          {
            ...curve[k],
            angle: 90 - (180 / Math.PI) * Math.atan2(curve[k].im - curve[k - 1].im, curve[k].re - curve[k - 1].re),
          },
        ];
  });
}

/** The Nyquist curve of an open loop L that is closed as 1 + L. For several loops, it shows the eigenvalues of L. */
export function nyquistPlot(loops: Systems, options: PlotOptions = {}): TopLevelSpec {
  checkOptions("nyquistPlot", options, plotRules);
  const entries = namedSystems(loops, "nyquistPlot");
  for (const [, loop] of entries) requireSquare(loop, "nyquistPlot");
  const points = entries.flatMap(([name, loop]) => loci(name, loop, options.band));
  const reach = (size: (point: Point) => number, least: number): number =>
    clamp(
      points.reduce((most, point) => Math.max(most, size(point)), 0),
      least,
      FARTHEST,
    );
  const [left, right] = [-reach(({ re }) => -re, 1.2), reach(({ re }) => re, 1)];
  const centre = (left + right) / 2;
  const half =
    1.08 *
    Math.max(
      right - centre,
      reach(({ im }) => im, 1),
    );
  const subtitle = entries.map(([name, loop]) => {
    const { encirclements, unstablePoles, closedLoopStable } = nyquistCount(loop);
    const turns = plural(
      Math.abs(encirclements),
      encirclements === 0 ? "encirclement" : `${encirclements < 0 ? "counter" : ""}clockwise encirclement`,
    );
    return `${name && `${name}: `}${turns} of −1, ${plural(unstablePoles, "unstable pole")}: closed loop ${closedLoopStable ? "stable" : "not stable"}`;
  });
  const color = colorBySystem(entries.map(([name]) => name));
  const circle = range(0, 121).map((k) => ({ k, re: Math.cos((Math.PI * k) / 60), im: Math.sin((Math.PI * k) / 60) }));
  const inView = ({ re, im }: Point): boolean => Math.abs(re - centre) < half && Math.abs(im) < half;
  return {
    $schema: SCHEMA,
    title: {
      text:
        options.title ?? (entries.some(([, loop]) => loop.inputCount > 1) ? "Characteristic loci" : "Nyquist curve"),
      subtitle,
    },
    width: 460,
    height: 460,
    config,
    encoding: {
      x: {
        field: "re",
        type: "quantitative",
        title: "Real part",
        scale: { domain: [centre - half, centre + half], nice: false },
        axis: { tickCount: 8 },
      },
      y: {
        field: "im",
        type: "quantitative",
        title: "Imaginary part",
        scale: { domain: [-half, half], nice: false },
        axis: { tickCount: 8 },
      },
    },
    layer: [
      {
        name: "unit_circle",
        data: { values: circle },
        mark: { type: "line", color: "#999999", strokeWidth: 1, strokeDash: [2, 3] },
        encoding: { order: { field: "k" } },
      },
      {
        name: "curves",
        data: { values: points },
        mark: { type: "line", clip: true },
        encoding: {
          color,
          detail: { field: "curve", type: "nominal" },
          order: { field: "frequency", type: "quantitative" },
          strokeDash: { condition: { test: "datum.mirror", value: [5, 4] }, value: [1, 0] },
          strokeWidth: { condition: { test: "datum.mirror", value: 1 }, value: 2.2 },
          tooltip: [
            { field: "frequency", title: "rad/s", format: ".4g" },
            { field: "re", format: ".4g" },
            { field: "im", format: ".4g" },
          ],
        },
      },
      {
        name: "arrows",
        data: { values: arrows(points, inView, half / 4) },
        mark: { type: "point", shape: "triangle", filled: true, size: 110, opacity: 1 },
        encoding: { color, angle: { field: "angle", type: "quantitative", scale: null } },
      },
      {
        name: "critical_point",
        data: { values: [{ re: -1, im: 0 }] },
        mark: { type: "point", shape: "cross", filled: true, size: 110, color: "#000000", opacity: 1 },
      },
    ],
  };
}
