import type { TopLevelSpec } from "vega-lite";
import { uncertainFor } from "../analysis/findings.ts";
import { muResponse } from "../analysis/mu.ts";
import type { RobustnessResult } from "../analysis/result.ts";
import { evidenceOf } from "../analysis/robustness.ts";
import { InstabilitySearch } from "../analysis/search/instability.ts";
import { channelRules, Subject, uncertainChannel } from "../analysis/subject.ts";
import { MudeltaError } from "../common/errors.ts";
import { checkOptions, count, flag, text } from "../common/options.ts";
import { Random } from "../common/random.ts";
import { atFrequency, formatBounds, formatNumber } from "../common/text.ts";
import type { Model } from "../lft/model.ts";
import { clamp } from "../linalg/vector.ts";
import {
  type CurveRow,
  chart,
  curves,
  extent,
  FREQUENCY,
  frequencyAxis,
  guides,
  HEIGHT,
  linearAxis,
  seriesAt,
  tooltipOf,
  WIDTH,
} from "./chart.ts";
import { defaultBand, refine, requireDrawable, rounded, seedsOf } from "./grid.ts";
import { bandRule, type FrequencyPlotOptions } from "./options.ts";
import { boundSeries } from "./sigma.ts";
import { sourceOf } from "./source.ts";

export interface MuPlotOptions extends Pick<FrequencyPlotOptions, "title" | "band" | "seed" | "from" | "to"> {
  /** Whether one more full block closes the outputs onto the inputs. By default only for a result that has that figure. */
  robustPerformance?: boolean;
}

/** Each point takes several semidefinite programs. */
const MAX_REFINEMENTS = 70;
const MAX_RESONANCES = 12;
/** μ can jump, and a jump is placed no more finely than this ratio of frequencies. */
const NARROW = 1.004;

/** The peak of μ as search finds it, and as far as it is proved. */
function peakOf(
  subject: Subject,
  performance: boolean,
  seed: number,
  result?: RobustnessResult,
): { lower: number; upper?: number; frequency: number | null } {
  const known = performance ? result?.robustPerformance : result?.stabilityMargin;
  if (known)
    return performance ? known : { lower: 1 / known.upper, upper: 1 / known.lower, frequency: known.frequency };
  const search = new InstabilitySearch(uncertainFor(subject, performance ? "robustPerformance" : "stabilityMargin"));
  Array.from(search.explore(new Random(seed)));
  return { lower: 1 / search.size, frequency: search.best ? subject.frequency(search.best.frequency) : null };
}

/**
 * Both bounds on μ against frequency, for a stable uncertain model or a result of `analyzeRobustness`. With real blocks
 * μ can have spikes of no width, so the grid passes through the worst frequency that search finds. Only a result adds a
 * guarantee for all frequencies.
 */
export function muPlot(given: Model | RobustnessResult, options: MuPlotOptions = {}): TopLevelSpec {
  checkOptions("muPlot", options, {
    title: text,
    band: bandRule,
    seed: count,
    robustPerformance: flag,
    ...channelRules,
  });
  const evidence = evidenceOf.get(given as RobustnessResult);
  if (evidence && (options.from ?? options.to))
    throw new MudeltaError(
      "invalid-option",
      "The signals of a result are those of its analysis, so from and to are not for it.",
    );
  const result = evidence && (given as RobustnessResult);
  const subject = evidence?.subject ?? new Subject(uncertainChannel(given as Model, "muPlot", options));
  const { robustPerformance = Boolean(result?.robustPerformance), seed = 0 } = options;
  const peak = peakOf(subject, robustPerformance, seed, result);
  const source = sourceOf(subject.given.system);
  requireDrawable(options.band, [source]);
  const poles = [{ marks: source.poles, top: source.top }];
  const [low, high] = defaultBand(poles);
  // A peak far from all the poles is one at either end of the axis.
  const near = [peak.frequency ?? 0].filter((frequency) => frequency > low / 100 && frequency < 100 * high);
  const band = options.band ?? defaultBand(poles, near);
  const inside = peak.frequency !== null && peak.frequency >= band[0] && peak.frequency <= band[1];
  const lightest = source.poles.filter(({ im }) => im > 0).sort((a, b) => b.re / b.im - a.re / a.im);
  const seeds = [
    ...seedsOf([band[0], Math.min(band[1], source.top)], lightest.slice(0, MAX_RESONANCES), 4),
    ...(inside ? [1 / NARROW, 1, NARROW].map((side) => side * (peak.frequency as number)) : []),
  ];
  let highest = peak.lower;
  const sample = (frequency: number): number[] => {
    const [{ lower, upper }] = muResponse(subject.model, [frequency], { robustPerformance, seed });
    const known = Math.max(lower, frequency === peak.frequency ? peak.lower : 0);
    highest = Math.max(highest, upper);
    return [Math.max(upper, known), known, frequency];
  };
  const bends = (a: number[], b: number[], c: number[]): boolean =>
    b[2] > NARROW * a[2] && Math.abs(b[0] - (a[0] + c[0]) / 2) > 0.008 * highest;
  const points = refine(seeds, sample, bends, seeds.length + MAX_REFINEMENTS);

  const series = [seriesAt("upper bound", 0), { ...seriesAt("lower bound", 1), dash: [4, 3] }];
  const rows: (CurveRow & { frequency: number; mu: number })[] = series.flatMap(({ name }, k) =>
    points.map(({ frequency, value }) => ({
      series: name,
      role: "nominal" as const,
      curve: name,
      frequency,
      mu: rounded(value[k]),
    })),
  );
  const notes = [
    peak.frequency === null
      ? "No perturbation was found that does harm"
      : `A perturbation reaches μ = ${formatNumber(peak.lower, 5)}${atFrequency(peak.frequency, 4)}`,
    peak.upper === undefined
      ? "The curves hold at the frequencies drawn, and guarantee nothing between them"
      : `Over all frequencies, the peak is ${formatBounds({ lower: peak.lower, upper: peak.upper })}`,
  ];
  if (peak.upper !== undefined && peak.upper < Infinity) {
    series.push(boundSeries("guarantee"));
    rows.push(
      ...band.map((frequency) => ({
        series: "guarantee",
        role: "bound" as const,
        curve: "guarantee",
        frequency,
        mu: peak.upper as number,
      })),
    );
  }
  const top = 1.08 * extent([1, ...rows.map(({ mu }) => mu)])[1];
  const marked = peak.frequency !== null && (inside || !options.band);
  const mu = { field: "mu", title: "μ" };
  return chart(
    options.title ?? `Structured singular value for robust ${robustPerformance ? "performance" : "stability"}`,
    notes,
    {
      width: WIDTH,
      height: HEIGHT,
      encoding: { x: frequencyAxis(band), y: linearAxis("mu", "μ (1 is the stated range)", [0, top]) },
      layer: [
        guides(
          "limit",
          band.map((frequency) => ({ frequency, mu: 1 })),
        ),
        curves("curves", rows, series, [FREQUENCY, mu]),
        {
          name: "peaks",
          data: { values: marked ? [{ frequency: clamp(peak.frequency ?? 0, ...band), mu: peak.lower }] : [] },
          mark: {
            type: "point",
            size: 80,
            strokeWidth: 2,
            opacity: 1,
            color: series[1].color,
            fill: "transparent",
          },
          encoding: { tooltip: tooltipOf([], [mu]) },
        },
      ],
    },
  );
}
