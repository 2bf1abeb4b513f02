import type { TopLevelSpec } from "vega-lite";
import { checkOptions } from "../common/options.ts";
import { formatNumber } from "../common/text.ts";
import { modulus } from "../linalg/complex.ts";
import { singularValues } from "../linalg/svd.ts";
import { clamp } from "../linalg/vector.ts";
import { responseOf } from "../lti/frequency-response.ts";
import { linfNorm } from "../lti/norms.ts";
import { hasStablePoles } from "../lti/stability.ts";
import { topFrequency } from "../lti/time-domain.ts";
import { defaultBand, features, trace } from "./grid.ts";
import { colorBySystem, config, namedSystems, type PlotOptions, plotRules, SCHEMA, type Systems } from "./style.ts";

const decibels = (gain: number): number => 20 * Math.log10(gain);

/** A singular value this far below the largest is rounding. */
const NOISE = 1e-13;

/** All singular values against frequency, with the peak of each system marked. */
export function sigmaPlot(systems: Systems, options: PlotOptions = {}): TopLevelSpec {
  checkOptions("sigmaPlot", options, plotRules);
  const entries = namedSystems(systems, "sigmaPlot").map(([name, system]) => ({
    name,
    system,
    marks: features(system),
    peak: linfNorm(system),
  }));
  const band =
    options.band ??
    defaultBand(
      entries.flatMap(({ marks }) => marks.map(modulus)),
      entries.map(({ system }) => system),
    );
  const curves = entries.flatMap(({ name, system, marks, peak }) => {
    const response = responseOf(system);
    const sample = (frequency: number): number[] => {
      const matrix = response(frequency);
      const values = matrix.re.data.every(Number.isFinite) ? [...singularValues(matrix)] : [];
      return values.filter((value) => value > NOISE * values[0]).map(decibels);
    };
    const top = Math.min(band[1], topFrequency(system.dt));
    const points = trace([Math.min(band[0], top), top], marks, sample, (left, middle, right) =>
      middle.some((value, k) => Math.abs(value - (left[k] + right[k]) / 2) > 0.05),
    );
    const at = peak.frequency ?? 0;
    if (peak.value < Infinity && at > band[0] && at < top) points.push({ frequency: at, value: sample(at) });
    return points.flatMap(({ frequency, value }) =>
      value.map((gain, index) => ({ system: name, index: index + 1, frequency, gain })),
    );
  });
  const peaks = entries
    .filter(({ peak }) => peak.value > 0 && peak.value < Infinity)
    .map(({ name, peak }) => ({
      system: name,
      value: peak.value,
      frequency: clamp(peak.frequency ?? 0, band[0], band[1]),
      gain: decibels(peak.value),
    }));
  const subtitle = entries.map(({ name, system, peak: { value, frequency } }) => {
    const place = frequency === Infinity ? "infinite frequency" : `${formatNumber(frequency ?? 0, 4)} rad/s`;
    const size = value < Infinity ? `${formatNumber(value)} (${formatNumber(decibels(value), 3)} dB)` : "is infinite";
    return `${name ? `${name}: peak` : "Peak"} ${size} at ${place}${hasStablePoles(system) ? "" : "; not stable"}`;
  });
  const color = colorBySystem(entries.map(({ name }) => name));
  const tooltip = [
    { field: "frequency", title: "rad/s", format: ".4g" },
    { field: "gain", title: "dB", format: ".2f" },
  ];
  const decades = Array.from({ length: 61 }, (_, k) => Number(`1e${k - 30}`)).filter(
    (value) => value >= band[0] && value <= band[1],
  );
  return {
    $schema: SCHEMA,
    title: { text: options.title ?? "Singular values", subtitle },
    width: 600,
    height: 340,
    config,
    encoding: {
      x: {
        field: "frequency",
        type: "quantitative",
        title: "Frequency (rad/s)",
        scale: { type: "log", domain: [...band], nice: false },
        axis: { format: "~g", ...(decades.length > 2 && { values: decades }) },
      },
      y: {
        field: "gain",
        type: "quantitative",
        title: "Gain (dB)",
        scale: curves.length > 0 ? { zero: false, padding: 12 } : { domain: [-100, 0] },
      },
      color,
    },
    layer: [
      {
        name: "curves",
        data: { values: curves },
        mark: { type: "line", clip: true },
        encoding: {
          detail: { field: "index", type: "ordinal" },
          strokeWidth: { condition: { test: "datum.index === 1", value: 2.2 }, value: 1 },
          tooltip,
        },
      },
      {
        name: "peaks",
        data: { values: peaks },
        mark: { type: "point", size: 70, strokeWidth: 2, opacity: 1 },
        encoding: { tooltip },
      },
    ],
  };
}
