import type { TopLevelSpec } from "vega-lite";
import { checkOptions } from "../common/options.ts";
import { formatNumber, formatRoot, plural } from "../common/text.ts";
import type { LftModel } from "../lft/model.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { clamp, logSpace, range } from "../linalg/vector.ts";
import { classifyPoles, withoutNoise } from "../lti/stability.ts";
import { commonSampleTime } from "../lti/state-space.ts";
import { asContinuous } from "../lti/time-domain.ts";
import { invariantZeros } from "../lti/zeros.ts";
import type { PoleGoal } from "../synthesis/goals/goal.ts";
import { nominalValues, withValues } from "../synthesis/goals/inspection.ts";
import {
  chart,
  colorOf,
  extent,
  faint,
  guides,
  INK,
  type Layer,
  linearAxis,
  padded,
  seriesAt,
  tooltipOf,
  WIDTH,
  zoom,
} from "./chart.ts";
import { type Member, membersOf, namedModels, notesOn, rationalMembers, seriesOf } from "./family.ts";
import { rounded } from "./grid.ts";
import { type SystemPlotOptions, type Systems, systemPlotRules } from "./options.ts";

type Region = PoleGoal["poles"];

const HEIGHT = 420;
const CROSS = "M-1,-1L1,1M-1,1L1,-1";
/** Roots whose sizes differ by more than this are drawn on axes that are logarithmic away from 0. */
const WIDE = 200;

/** The outline of what a pole goal allows, in the plane of s, or of z. It is cut off at `reach` from the origin. */
function outline(
  { minDecay = 0, minDamping = 0, maxFrequency = Infinity }: Region,
  reach: number,
  dt?: number,
): ComplexNumber[] {
  const far = Math.min(maxFrequency, reach);
  if (minDecay >= far) return [];
  const heightAt = (decay: number): number =>
    Math.min(
      Math.sqrt(Math.max(0, far ** 2 - decay ** 2)),
      (decay * Math.sqrt(1 - minDamping ** 2)) / minDamping,
      dt ? Math.PI / dt : Infinity,
    );
  const near = minDecay || 1e-9 * far;
  const decays = [
    ...logSpace(near, far, 200),
    ...range(1, 60).map((k) => near + (far - near) * Math.sin((Math.PI * k) / 120)),
  ].sort((a, b) => a - b);
  const upper = [
    ...range(0, 40).map((k) => ({ re: -near, im: (k / 40) * heightAt(near) })),
    ...decays.map((decay) => ({ re: -decay, im: heightAt(decay) })),
  ].map(({ re, im }) =>
    dt ? { re: Math.exp(re * dt) * Math.cos(im * dt), im: Math.exp(re * dt) * Math.sin(im * dt) } : { re, im },
  );
  return [...upper, ...upper.map(({ re, im }) => ({ re, im: -im })).reverse()];
}

export function polesChart(
  drawn: readonly Member[],
  title: string,
  more: string[] = [],
  region?: Region,
): TopLevelSpec {
  const members = rationalMembers(drawn, "A plot of poles");
  const dt = commonSampleTime(members.map(({ system }) => system));
  const found = members.map((member) => ({ ...member, poles: classifyPoles(member.system) }));
  const row = ({ series, role }: Member, root: ComplexNumber): ComplexNumber & Record<string, unknown> => {
    const s = asContinuous(root, dt);
    const damping = modulus(s) > 0 ? rounded(-s.re / modulus(s)) : null;
    return {
      series: series.name,
      role,
      re: rounded(root.re, 8),
      im: rounded(root.im, 8),
      frequency: rounded(modulus(s)),
      damping,
    };
  };
  const poles = found.toReversed().flatMap((member) => member.poles.map((pole) => row(member, withoutNoise(pole))));
  const sizes = poles.map(modulus).filter(Boolean);
  const [slowest, fastest] = sizes.length > 0 ? extent(sizes) : [1, 1];
  const all = found.flatMap((member) =>
    member.role === "nominal" && member.system.inputCount * member.system.outputCount > 0
      ? invariantZeros(member.system).map((zero) => row(member, zero))
      : [],
  );
  const zeros = all.filter((zero) => modulus(zero) <= (dt ? 3 : sizes.length > 0 ? 1e3 * fastest : Infinity));
  const roots = [...poles, ...zeros];
  const largest = extent([fastest, ...zeros.map(modulus)])[1];
  const wide = !dt && largest > WIDE * slowest;
  const constant = 10 ** Math.floor(Math.log10(Math.max(slowest, 1e-8 * largest)));
  const axis = (field: "re" | "im", name: string): ReturnType<typeof linearAxis> => {
    const values = roots.map((root) => root[field]);
    if (dt)
      return linearAxis(
        field,
        `${name} of z`,
        [-1, 1].map((side) => 1.1 * side * Math.max(1, largest)),
        { tickCount: 8 },
      );
    const [low, high] = extent([0, ...values]);
    const label = `${name} (${field === "re" ? "1/s" : "rad/s"})`;
    if (!wide) {
      const ends =
        field === "re"
          ? [Math.min(low, -0.05 * largest), Math.max(high, -0.05 * low)]
          : [-1, 1].map((side) => side * Math.max(high, 0.2 * largest));
      return linearAxis(field, label, padded(ends), { format: ".6~g" });
    }
    const domain = [Math.min(2 * low, -2 * constant), Math.max(2 * high, (field === "re" ? 1 : 2) * constant)];
    const decades = range(0, 12).map((k) => rounded(constant * 10 ** k, 1));
    const ticks = [...decades.map((tick) => -tick).reverse(), 0, ...decades].filter(
      (tick) => tick >= domain[0] && tick <= domain[1],
    );
    return {
      ...linearAxis(field, label, domain, { values: ticks, labelExpr: "format(datum.value, '~g')" }),
      scale: { type: "symlog", constant: constant / 2, domain },
    };
  };
  const boundary = dt
    ? range(0, 121).map((k) => ({ re: Math.cos((Math.PI * k) / 60), im: Math.sin((Math.PI * k) / 60) }))
    : [-1, 1].map((side) => ({ re: 0, im: 4 * side * largest }));
  const series = seriesOf(members);
  const tooltip = tooltipOf(series, [
    { field: "re", title: "real part" },
    { field: "im", title: "imaginary part" },
    { field: "frequency", title: "rad/s" },
    { field: "damping", title: "damping" },
  ]);
  const allowed = seriesAt("", 2).color;
  const layer: Layer[] = [
    ...(region
      ? [
          guides("region", outline(region, dt ? 40 / dt : 4 * largest, dt), {
            color: allowed,
            fill: faint(allowed, 0.08),
            strokeDash: [6, 3],
          }),
        ]
      : []),
    guides("boundary", boundary, { color: INK, strokeDash: [1, 0] }),
    {
      name: "zeros",
      data: { values: zeros },
      mark: { type: "point", size: 90, strokeWidth: 1.5, opacity: 1, fill: "transparent" },
      encoding: { ...colorOf(series, CROSS), tooltip },
    } as Layer,
    {
      name: "poles",
      ...zoom(),
      data: { values: poles },
      mark: { type: "point", shape: CROSS, size: 70, strokeWidth: 2, opacity: 1 },
      encoding: { ...colorOf(series, CROSS), tooltip },
    },
  ];
  const notes = notesOn(found, (member) => {
    if (member.poles.length === 0) return "no poles";
    const continuous = member.poles.map((pole) => ({ pole, s: asContinuous(withoutNoise(pole), dt) }));
    const { pole } = continuous.reduce((a, b) => (b.s.re > a.s.re ? b : a));
    const bad = member.poles.filter(({ side }) => side !== "stable").length;
    const damping = extent(continuous.map(({ s }) => clamp(-s.re / modulus(s), -1, 1)))[0];
    const place = `${dt ? "outermost" : "rightmost"} pole ${formatRoot(withoutNoise(pole), 4)}`;
    return bad > 0
      ? `${plural(bad, "pole")} not stable, ${place}`
      : `stable, ${place}, least damping ${formatNumber(damping, 3)}`;
  });
  if (zeros.length < all.length) notes.push(`${plural(all.length - zeros.length, "zero")} beyond the view`);
  if (wide) notes.push(`The axes are logarithmic beyond ±${formatNumber(constant)}`);
  const width = dt ? HEIGHT : WIDTH;
  const encoding = { x: axis("re", "Real part"), y: axis("im", "Imaginary part") };
  return chart(title, [...more, ...notes], { width, height: HEIGHT, encoding, layer }, width);
}

/** A block of unmodelled dynamics could bring any poles of its own, so only real parameters are varied. */
export function withRealBlocks(models: readonly (readonly [string, LftModel])[]): {
  models: [string, LftModel][];
  notes: string[];
} {
  const fixed = models.map(([, model]) => nominalValues(model, "complex"));
  return {
    models: models.map(([name, model], k) => [name, withValues(model, fixed[k])]),
    notes: fixed.some((values) => Object.keys(values).length > 0)
      ? ["Complex blocks and unmodelled dynamics are left nominal"]
      : [],
  };
}

/**
 * The poles as crosses, and the zeros of the nominal model as circles. The samples and the worst case, which is that of
 * the rightmost pole, vary the real parameters alone.
 */
export function polesPlot(systems: Systems, options: SystemPlotOptions = {}): TopLevelSpec {
  checkOptions("polesPlot", options, systemPlotRules);
  const given = namedModels(systems, "polesPlot", options);
  const { models, notes } = options.worstCase ? { models: given, notes: [] } : withRealBlocks(given);
  return polesChart(membersOf(models, ["abscissa"], options), options.title ?? "Poles (×) and zeros (○)", notes);
}
