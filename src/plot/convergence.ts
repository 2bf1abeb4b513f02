import type { TopLevelSpec } from "vega-lite";
import { MudeltaError } from "../common/errors.ts";
import { runOf } from "../common/job.ts";
import { checkOptions, finite, text } from "../common/options.ts";
import { formatNumber, plural } from "../common/text.ts";
import type { Design } from "../synthesis/goals/goal.ts";
import type { TuneResult } from "../synthesis/result.ts";
import {
  chart,
  colorOf,
  curves,
  extent,
  HEIGHT,
  type Layer,
  linearAxis,
  logAxis,
  padded,
  seriesAt,
  WIDTH,
} from "./chart.ts";
import { about, byName, type PlotOptions } from "./options.ts";
import { capitalized, OBJECTIVES } from "./wording.ts";

/**
 * A result of `tune`, or what the `onProgress` of any solver was given, step by step. Without `evaluations` the steps
 * are counted, and one that is not `stable` has no value to draw.
 */
export type History =
  TuneResult | Design | readonly { readonly value: number; readonly evaluations?: number; readonly stable?: boolean }[];

type Step = Extract<History, readonly unknown[]>[number];

export interface ConvergencePlotOptions extends PlotOptions {
  /** The least value, if it is known. The plot then shows the distance from it, which tells fast methods from slow ones. */
  optimum?: number;
}

function stepsOf(history: History): readonly Step[] {
  const recorded = runOf.get(history)?.history as Step[] | undefined;
  const { value, evaluations, status } = history as TuneResult;
  const last = {
    value,
    evaluations: Math.max(evaluations ?? 0, recorded?.at(-1)?.evaluations ?? 0),
    stable: status !== "not-stabilized",
  };
  const steps = recorded ? [...recorded, last] : history;
  if (Array.isArray(steps) && steps.length > 0 && steps.every((step) => typeof step?.value === "number")) return steps;
  throw new MudeltaError(
    "invalid-argument",
    "convergencePlot needs the very object that tune returned, or a list of steps that each have a value.",
  );
}

/** The best value so far against the effort spent. */
export function convergencePlot(
  runs: History | Readonly<Record<string, History>>,
  options: ConvergencePlotOptions = {},
): TopLevelSpec {
  checkOptions("convergencePlot", options, { title: text, optimum: finite });
  const { optimum } = options;
  const named = byName<History>(runs, Array.isArray(runs) || "status" in Object(runs), "convergencePlot");
  const series = named.map(([name], k) => seriesAt(name, k));
  const histories = named.map(([, history]) => stepsOf(history));
  const counted = histories.every((steps) => steps.every(({ evaluations }) => evaluations !== undefined));
  const noun = counted ? "evaluation" : "step";
  const lines = histories.map((steps, k) =>
    steps
      .map(({ value, evaluations, stable }, at) => ({
        value,
        stable,
        effort: Math.max(1, counted ? (evaluations as number) : at + 1),
      }))
      .filter(({ value, stable }) => stable !== false && Number.isFinite(value))
      .map(({ value, effort }) => ({
        series: named[k][0],
        role: "nominal" as const,
        curve: `${k}`,
        effort,
        value,
        height: value - (optimum ?? 0),
      })),
  );
  // What has reached the optimum is drawn at the level of rounding.
  const floor =
    Number.EPSILON *
    Math.max(Math.abs(optimum ?? 0), ...lines.map((line) => Math.abs(line[0]?.height ?? 0)), Number.MIN_VALUE);
  if (optimum !== undefined) for (const row of lines.flat()) row.height = Math.max(row.height, floor);
  const rows = lines.flat();
  const [low, highest] = extent(rows.map(({ height }) => height));
  // A barely stable start has a huge norm, which would hide how the search ends.
  const worstEnd = Math.max(...lines.map((line) => line.at(-1)?.height ?? 0));
  const high =
    optimum === undefined && named.some(([, run]) => !Array.isArray(run)) ? Math.min(highest, 100 * worstEnd) : highest;
  const [measure, ...others] = new Set(
    named.map(([, run]) =>
      "objective" in run ? capitalized(OBJECTIVES[run.objective]) : "goals" in run ? "Largest goal" : "Value",
    ),
  );
  const title = `${others.length > 0 ? "Value" : measure}${optimum === undefined ? "" : ` above ${formatNumber(optimum)}`}`;
  const y =
    low > 0 && high > 5 * low
      ? logAxis("height", title, [low / 1.3, 1.3 * high])
      : linearAxis(
          "height",
          title,
          padded(
            rows.map(({ height }) => height),
            rows.length > 0 ? 0.01 * Math.abs(low) : 0,
          ),
        );
  const notes = lines.map((line, k) => {
    const last = line.at(-1);
    return about(
      named[k][0],
      last ? `${formatNumber(last.value)} after ${plural(last.effort, noun)}` : "no stable design was found",
    );
  });
  const efforts = rows.length > 0 ? extent(rows.map(({ effort }) => effort)) : [1, 10];
  const tips = [
    { field: "effort", title: `${noun}s`, format: "d" },
    { field: "value", title: "value", format: ".8~g" },
  ];
  return chart(options.title ?? "Convergence", notes, {
    width: WIDTH,
    height: HEIGHT,
    encoding: {
      x: logAxis("effort", capitalized(`${noun}s`), [Math.min(efforts[0] / 1.2, efforts[1] / 10), 1.2 * efforts[1]]),
      y,
    },
    layer: [
      curves("curves", rows, series, tips, { interpolate: "step-after" }),
      {
        name: "ends",
        data: { values: lines.flatMap((line) => line.slice(-1)) },
        mark: { type: "circle", size: 60, opacity: 1 },
        encoding: { color: colorOf(series).color },
      } as Layer,
    ],
  });
}
