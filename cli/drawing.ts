// `mudelta plot`: what each kind of plot shows of each kind of file.

import { basename } from "node:path";
import type { TopLevelSpec } from "vega-lite";
import { MudeltaError } from "../src/common/errors.ts";
import type { LftModel, Model } from "../src/lft/model.ts";
import { between, openLoop } from "../src/lft/named-signals.ts";
import { toUncertainSystem } from "../src/lft/structure.ts";
import { rendererFor, writePlot } from "../src/node/plots.ts";
import { channelName, channelsOfGoal } from "../src/plot/goal.ts";
import * as plots from "../src/plot/index.ts";
import { closedModels, cutsOf, toTuned } from "../src/plot/tuned.ts";
import { withoutSignals } from "../src/synthesis/goals/demand.ts";
import type { Design, NormGoal } from "../src/synthesis/goals/goal.ts";
import { toFlag } from "./flag-name.ts";
import { print } from "./output.ts";
import type { Kind } from "./plot.ts";
import { readSubject, type Subject, type SubjectFlags } from "./subject.ts";

interface PlotFlags extends SubjectFlags {
  output: string;
  title?: string;
  from?: string[];
  to?: string[];
  at?: string[];
  goal?: string;
  band?: [number, number];
  duration?: number;
  samples?: number;
  margins: boolean;
  robustPerformance?: boolean;
}

type Named = Subject & { readonly path: string };

/** The kinds that each flag is for. */
const USES: Readonly<Partial<Record<keyof PlotFlags, readonly Kind[]>>> = {
  from: ["sigma", "bode", "step", "poles", "mu"],
  to: ["sigma", "bode", "step", "poles", "mu"],
  at: ["sigma", "bode", "nyquist", "nichols"],
  goal: ["sigma", "step", "goals"],
  band: ["sigma", "bode", "nyquist", "nichols", "mu", "goals"],
  duration: ["step"],
  samples: ["sigma", "bode", "nyquist", "nichols", "step", "poles", "goals"],
  margins: ["bode"],
  robustPerformance: ["mu"],
};

function checkFlags(kind: Kind, flags: PlotFlags): void {
  for (const [key, kinds] of Object.entries(USES)) {
    const given = key === "margins" ? !flags.margins : key in flags;
    const name = toFlag(key === "margins" ? "noMargins" : key);
    if (given && !kinds.includes(kind))
      throw new MudeltaError("invalid-option", `The flag ${name} is for ${kinds.join(", ")}, and not for ${kind}.`);
  }
  if ([flags.from ?? flags.to, flags.at, flags.goal].filter(Boolean).length > 1)
    throw new MudeltaError(
      "invalid-option",
      "Choose the signals in one way: with --from and --to, with --at, or with --goal.",
    );
}

function designOf({ design, path }: Named, purpose: string): Design {
  if (design) return design;
  throw new MudeltaError(
    "invalid-file",
    `${path} has no goals, which ${purpose} needs. Give a study, or a file written by tune -o.`,
  );
}

/** The loops of a subject cut open, and where. A system without a controller is taken as an open loop itself. */
function cutOpen(subject: Named, at: string[] | undefined): { models: [string, LftModel][]; place?: string } {
  const { loops, blocks, open, study, path } = subject;
  const cut = cutsOf(loops, blocks).find(({ block }) => !at || (at.length === 1 && at[0] === block));
  if (cut) return { models: Object.entries(cut.loops), place: cut.place };
  const closed = closedModels(loops, blocks);
  if (at) return { models: closed.map(([name, loop]) => [name, openLoop(loop, at)]), place: at.join(", ") };
  if (open)
    throw new MudeltaError(
      "invalid-option",
      `${path} is a plant, which has no loop yet. Give its controller with --controller.`,
    );
  if (study) throw new MudeltaError("invalid-option", `Say with --at at which signal the loop of ${path} is cut.`);
  return { models: closed };
}

/** The goal that stands for a design when no signals are named: the first on a norm, and if possible on a peak. */
function leadingGoal(subject: Named, flags: PlotFlags): [string, NormGoal] | undefined {
  if (flags.goal === undefined && (!subject.design || flags.from || flags.to || flags.at)) return undefined;
  const { goals } = toTuned(designOf(subject, "--goal"), "plot");
  const norms = Object.entries(goals).filter((entry): entry is [string, NormGoal] => "norm" in entry[1]);
  if (flags.goal === undefined) return norms.find(([, { norm }]) => norm === "hinf") ?? norms[0];
  const chosen = norms.find(([name]) => name === flags.goal);
  if (chosen) return chosen;
  throw new MudeltaError(
    "unknown-name",
    `${subject.path} has no goal "${flags.goal}" on a norm. It has ${norms.map(([name]) => name).join(", ") || "none"}.`,
  );
}

/** The models that a kind of plot shows of a subject, and what they are. */
function viewOf(
  kind: Kind,
  subject: Named,
  flags: PlotFlags,
): { models: [string, Model][]; what?: string; loop?: boolean } {
  const { from, to, at } = flags;
  const controlled = Object.keys(subject.blocks).length > 0;
  if (kind === "nyquist" || kind === "nichols" || at || (kind === "bode" && controlled && !from && !to)) {
    const { models, place } = cutOpen(subject, at);
    return { models, what: place && `the loop at ${place}`, loop: true };
  }
  const [, goal] = (kind !== "poles" && leadingGoal(subject, flags)) || [];
  if (goal) return { models: channelsOfGoal(toTuned(designOf(subject, kind), "plot"), goal), what: channelName(goal) };
  const models = closedModels(subject.loops, subject.blocks).map(([name, loop]): [string, Model] => {
    const channel = between(loop, from, to);
    if (kind === "poles") return [name, subject.design && !from && !to ? withoutSignals(channel) : channel];
    // An uncertain system without signals of its own stands for the system that Δ sees.
    return [
      name,
      channel.inputCount * channel.outputCount > 0 || channel.uses.length === 0
        ? channel
        : toUncertainSystem(channel, "plot").system,
    ];
  });
  const plain = !(controlled || subject.open || subject.study || subject.analysis);
  return { models, what: from || to ? channelName({ norm: "hinf", from, to }) : undefined, loop: plain };
}

const HEADINGS = {
  sigma: "Singular values",
  bode: "Bode plot",
  nyquist: "Nyquist curve",
  nichols: "Nichols chart",
  step: "Step response",
  poles: "Poles (×) and zeros (○)",
};

function draw(kind: Kind, subjects: readonly Named[], flags: PlotFlags): TopLevelSpec {
  const { title, band, samples, seed, from, to, goal, robustPerformance } = flags;
  const [first] = subjects;
  const paths = subjects.map(({ path }) => path);
  const short = paths.map((path) => basename(path).replace(/\.\w+$/, ""));
  const names = subjects.length === 1 ? [""] : new Set(short).size === short.length ? short : paths;
  if (kind === "convergence")
    return plots.convergencePlot(
      Object.fromEntries(subjects.map((subject, k) => [names[k], designOf(subject, kind)])),
      { title },
    );
  if (subjects.length > 1 && (kind === "goals" || kind === "mu"))
    throw new MudeltaError("invalid-option", `A plot of ${kind} is for one file.`);
  if (kind === "goals") return plots.goalsPlot(designOf(first, kind), { title, band, samples, seed, goal });
  if (kind === "mu") {
    const [[name, loop]] = closedModels(first.loops, first.blocks);
    const heading = title ?? (name ? `Structured singular value of ${name}` : undefined);
    return plots.muPlot(first.analysis ?? loop, { title: heading, band, seed, from, to, robustPerformance });
  }
  const bounded = kind === "sigma" && subjects.length === 1 && (goal ?? leadingGoal(first, flags)?.[0]);
  if (bounded) return plots.goalsPlot(designOf(first, "--goal"), { title, band, samples, seed, goal: bounded });
  const views = subjects.map((subject) => viewOf(kind, subject, flags));
  const systems = Object.fromEntries(
    views.flatMap(({ models }, k) =>
      models.map(([name, model]) => [[names[k], name].filter(Boolean).join(" "), model]),
    ),
  );
  const [{ what }] = views;
  const known =
    subjects.length === 1 &&
    !from &&
    !to &&
    !views[0].loop &&
    kind !== "poles" &&
    first.analysis?.worstCaseGain?.values;
  const common = {
    title: title ?? (what && `${HEADINGS[kind]}: ${what}`),
    samples,
    seed,
    worstCase: known || undefined,
  };
  if (kind === "poles") return plots.polesPlot(systems, common);
  if (kind === "step") return plots.stepPlot(systems, { ...common, duration: flags.duration });
  if (kind === "bode")
    return plots.bodePlot(systems, { ...common, band, margins: flags.margins && views.every(({ loop }) => loop) });
  return { sigma: plots.sigmaPlot, nyquist: plots.nyquistPlot, nichols: plots.nicholsPlot }[kind](systems, {
    ...common,
    band,
  });
}

export async function plot(kind: Kind, paths: readonly string[], flags: PlotFlags): Promise<void> {
  const { output } = flags;
  // Both faults are better found before any tuning.
  checkFlags(kind, flags);
  rendererFor(output);
  const subjects: Named[] = [];
  for (const path of paths)
    subjects.push({ ...(await readSubject(path, flags, kind === "goals" || "goal" in flags)), path });
  for (const { path, verification } of subjects)
    if (verification?.verified === false) console.error(`warning: ${path} fails its check. ${verification.faults[0]}`);
  await writePlot(draw(kind, subjects, flags), output);
  print(flags, { kind, output }, () => [`Wrote ${output}`]);
}
