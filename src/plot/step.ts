import type { TopLevelSpec } from "vega-lite";
import { checkOptions, positive } from "../common/options.ts";
import { formatNumber } from "../common/text.ts";
import { clamp, range } from "../linalg/vector.ts";
import { pickSignals } from "../lti/interconnect.ts";
import { isStable } from "../lti/norms.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { defaultTimes, stepResponse, type TimeResponse } from "../lti/time-response.ts";
import { chart, curves, extent, HEIGHT, linearAxis, type Panel, padded } from "./chart.ts";
import { arrange, layoutOf } from "./entries.ts";
import { membersOf, namedModels, notesOn, rationalMembers, requireSignals, rowOf, seriesOf } from "./family.ts";
import { rounded, thin } from "./grid.ts";
import { type SystemPlotOptions, type Systems, systemPlotRules } from "./options.ts";
import { polesOf } from "./source.ts";

export interface StepPlotOptions extends SystemPlotOptions {
  /** The last time in seconds. By default the plot ends soon after the response has settled. */
  duration?: number;
}

/** A large system gets fewer steps, but still two for each pixel. */
const stepsFor = ({ order }: StateSpace): number => clamp(1e8 / order ** 2, 1200, 5000);

/** An entry has settled once it stays within this part of its range. */
const SETTLED = 0.015;

/** Even times that resolve the oscillations, as far as `most` of them can. */
function simulate(system: StateSpace, duration: number, most: number): TimeResponse {
  const { dt } = system;
  const fastest = polesOf(system).reduce((largest, { im }) => Math.max(largest, im), 0);
  const count = Math.ceil(Math.min(most, Math.max(most / 5, 4 * duration * fastest)));
  const step = dt ? dt * Math.ceil(duration / dt / most) : duration / count;
  return stepResponse(
    system,
    range(0, Math.ceil(duration / step - 1e-9) + 1).map((k) => k * step),
  );
}

/** The slowest pole often all but cancels, so the response itself decides how much of it is worth showing. */
function durationOf(system: StateSpace): number {
  let duration = defaultTimes(system).at(-1) as number;
  if (!isStable(system)) return duration;
  let { times, values } = simulate(system, duration, stepsFor(system) / 2);
  const final = values[values.length - 1].flat();
  for (let pass = 0; pass < 6; pass++) {
    const flat = values.map((matrix) => matrix.flat());
    const sizes = final.map((end, k) => extent([Math.abs(end), ...flat.map((row) => Math.abs(row[k] - end))])[1]);
    const floor = 1e-6 * Math.max(...sizes);
    const moving = flat.findLastIndex((row) =>
      row.some((value, k) => Math.abs(value - final[k]) > SETTLED * sizes[k] + floor),
    );
    const needed = Math.max(1.5 * (times[moving + 1] ?? duration), 10 * (system.dt ?? 0));
    if (needed === 0 || needed > duration / 20) return Math.min(duration, needed || duration);
    duration = 2 * needed;
    ({ times, values } = simulate(system, duration, stepsFor(system) / 2));
  }
  return duration;
}

/** The response of each output to a unit step in each input. The worst case is that of the largest peak over frequency. */
export function stepPlot(systems: Systems, options: StepPlotOptions = {}): TopLevelSpec {
  checkOptions("stepPlot", options, { ...systemPlotRules, duration: positive });
  const models = namedModels(systems, "stepPlot", options);
  requireSignals(models, "stepPlot");
  const layout = layoutOf(models, "stepPlot");
  const members = rationalMembers(membersOf(models, ["gain"], options), "A step response").map((member) => ({
    ...member,
    system: pickSignals(member.system, range(0, layout.rows), range(0, layout.columns)),
    stable: isStable(member.system),
  }));
  const nominal = members.filter(({ role }) => role === "nominal");
  const duration = options.duration ?? Math.max(...nominal.map(({ system }) => durationOf(system)));
  const responses = members.map(({ system, role }) =>
    simulate(system, duration, stepsFor(system) / (role === "sample" ? 3 : 1)),
  );
  const series = seriesOf(members);
  const sampled = members.map(({ system }) => system.dt !== undefined);

  const panel = (i: number, j: number): Panel[] => {
    const lines = members.map((member, k) => {
      const { times, values } = responses[k];
      const points = times
        .map((time, at) => [time, values[at][i][j]] as const)
        .filter(([, value]) => Math.abs(value) < 1e100);
      // A sampled response holds each value until the next sample.
      const held =
        sampled[k] && points.length <= 300
          ? points.flatMap((point, at) => (at > 0 ? [[point[0], points[at - 1][1]] as const, point] : [point]))
          : points;
      return thin(held, (point) => point, member.role === "sample").map(([time, value]) => ({
        ...rowOf(member, k),
        time: rounded(time),
        value: rounded(value),
      }));
    });
    // A response that grows without bound would flatten the others.
    const shown = lines.filter((_, k) => members[k].stable || members.every(({ stable }) => !stable));
    const single = layout.rows * layout.columns === 1;
    const tips = [
      { field: "time", title: "seconds" },
      { field: "value", title: "output" },
    ];
    return [
      {
        width: layout.width,
        height: single ? HEIGHT : 150,
        encoding: {
          x: linearAxis("time", i + 1 === layout.rows ? "Time (s)" : null, [0, duration], {
            format: ".6~g",
            tickCount: layout.width / 60,
          }),
          y: linearAxis(
            "value",
            j === 0 ? "Output per unit step" : null,
            padded([0, ...shown.flat().map(({ value }) => value)]),
            { format: ".6~g" },
          ),
        },
        layer: [curves(single ? "curves" : `curves_${i}_${j}`, lines.flat(), series, tips, { zoom: `zoom_${i}_${j}` })],
      },
    ];
  };
  const notes = notesOn(members, ({ stable }) => (stable ? undefined : "not stable"));
  const aliased = members.some(({ role, system }, k) => {
    const step = responses[k].times[1];
    return (
      role === "nominal" &&
      step > (system.dt ?? 0) &&
      polesOf(system).some(({ re, im }) => im * step > Math.PI && -re * step < 1)
    );
  });
  if (aliased) notes.push("The fastest oscillations fall between the points; a shorter duration shows them");
  const unstable = members.filter(({ role, stable }) => role === "sample" && !stable).length;
  if (unstable > 0) notes.push(`${formatNumber(unstable)} of the samples ${unstable === 1 ? "is" : "are"} not stable`);
  return chart(options.title ?? "Step response", [...layout.notes, ...notes], arrange(layout, panel), layout.total);
}
