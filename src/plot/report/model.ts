// The reports on a model, and on the analysis of an uncertain one.

import type { RobustnessResult } from "../../analysis/result.ts";
import { MudeltaError } from "../../common/errors.ts";
import { atFrequency, formatBounds, formatRoot, plural } from "../../common/text.ts";
import { hinfNorm, isStable } from "../../frequency/analysis.ts";
import { hasFixedBlocks, type LftModel, nominal } from "../../lft/model.ts";
import { h2Norm } from "../../lti/norms.ts";
import { classifyPoles, withoutNoise } from "../../lti/stability.ts";
import { StateSpace } from "../../lti/state-space.ts";
import { asContinuous } from "../../lti/time-domain.ts";
import { bodePlot } from "../bode.ts";
import { isUncertainModel } from "../family.ts";
import { aside, table } from "../html.ts";
import { muPlot } from "../mu.ts";
import { polesPlot } from "../poles.ts";
import { sigmaPlot } from "../sigma.ts";
import { attempt, succeeded } from "../source.ts";
import { stepPlot } from "../step.ts";
import { ANALYSIS_ENDINGS, capitalized, QUANTITIES } from "../wording.ts";
import {
  gridNote,
  ifRational,
  MARGIN_MEANING,
  marginSection,
  type Report,
  type Section,
  show,
  uncertainBlocks,
  valuesTable,
} from "./parts.ts";

function factSection(model: LftModel): Section {
  const system = nominal(model);
  const { inputCount, outputCount, inputs, outputs, dt } = system;
  const peak = inputCount * outputCount > 0 ? succeeded(attempt(() => hinfNorm(system))) : undefined;
  const signals = (count: number, names?: readonly string[]): string =>
    `${count}${names ? `: ${names.filter(Boolean).join(", ")}` : ""}`;
  const facts = table(undefined, [
    ["States", model.core.order],
    hasFixedBlocks(system) && ["Besides", system.blocks.map(({ name }) => name).join(", ")],
    ["Inputs", signals(inputCount, inputs)],
    ["Outputs", signals(outputCount, outputs)],
    ["Time", dt ? `sampled every ${show(dt)} s` : "continuous"],
    !!peak && ["H∞ norm", show(peak.value, 6) + atFrequency(peak.frequency, 4)],
    !!peak && system instanceof StateSpace && ["H2 norm", show(h2Norm(system), 6)],
  ]);
  return {
    heading: isUncertainModel(model) ? "Nominal model" : "Model",
    parts: [facts, peak?.grid && aside(gridNote(peak.grid))],
  };
}

function plotSection(model: LftModel, result?: RobustnessResult): Section {
  const worstCase = result?.worstCaseGain?.values ?? undefined;
  const responds = model.inputCount * model.outputCount > 0;
  return {
    heading: "Plots",
    parts: [
      responds && (() => sigmaPlot(model, { worstCase })),
      responds && (() => bodePlot(model, { worstCase, margins: false })),
      ...ifRational([model], "The step response and the poles are", [
        responds && (() => stepPlot(model, { worstCase })),
        () => polesPlot(model),
      ]),
    ],
  };
}

/** What a model is known to be. A square system is also taken as an open loop. */
export type Standing = "system" | "plant" | "closed";

function describePoles(system: StateSpace): (string | false)[] {
  const poles = classifyPoles(system).sort((a, b) => asContinuous(b, system.dt).re - asContinuous(a, system.dt).re);
  const bad = poles.filter(({ side }) => side !== "stable").length;
  return [
    bad > 0 && `It has ${plural(bad, "pole")} on or beyond the boundary of stability.`,
    poles.length > 0 && `Its ${system.dt ? "outermost" : "rightmost"} pole is ${formatRoot(withoutNoise(poles[0]))}.`,
  ];
}

export function modelReport(model: LftModel, standing: Standing = "system"): Report {
  const system = nominal(model);
  const stable = attempt(() => isStable(system));
  const blocks = uncertainBlocks([model]);
  const square = standing === "system" && model.inputCount === model.outputCount && model.inputCount > 0;
  const margins = square && marginSection([{ place: "the input", loops: { "": model } }]);
  const what = blocks.length > 0 ? "The nominal model" : standing === "closed" ? "The closed loop" : "The model";
  const unknown = stable instanceof MudeltaError;
  return {
    title: "Model report",
    verdict: {
      answer: standing !== "closed" ? "plain" : !stable ? "no" : unknown || blocks.length > 0 ? "open" : "yes",
      headline: unknown ? "Stability is not known" : `${what} is ${stable ? "stable" : "not stable"}`,
      reasons: [
        unknown && stable.message,
        ...(system instanceof StateSpace ? describePoles(system) : []),
        blocks.length > 0 &&
          "Its robustness was not analysed, which takes a stable closed loop without a function or data.",
      ],
    },
    sections: [
      factSection(model),
      blocks.length > 0 && { heading: "Uncertain blocks", parts: [valuesTable(blocks, [])] },
      margins && {
        ...margins,
        parts: [aside("These take the model as an open loop L, closed as 1 + L."), ...margins.parts],
      },
      plotSection(model),
    ],
  };
}

export function robustnessReport(result: RobustnessResult, model: LftModel): Report {
  const { robustlyStable, stabilityMargin, worstCaseGain, robustPerformance, nominalGain, status } = result;
  const figures = [
    [QUANTITIES.stabilityMargin, stabilityMargin, "the lower end"],
    [QUANTITIES.worstCaseGain, worstCaseGain, "the upper end"],
    [QUANTITIES.robustPerformance, robustPerformance, "the upper end"],
  ] as const;
  const rows = figures.map(
    ([label, bounds, proved]) =>
      bounds !== null && [label, formatBounds(bounds), atFrequency(bounds.frequency, 4), proved],
  );
  const cases = figures.map(([heading, bounds], k) => ({
    ...bounds,
    heading: k === 0 ? "Nearest unstable case" : heading,
  }));
  return {
    title: "Robustness report",
    verdict: {
      answer: robustlyStable === null ? "open" : robustlyStable ? "yes" : "no",
      headline:
        robustlyStable === null
          ? "Robust stability is undecided"
          : robustlyStable
            ? "Robustly stable"
            : "Not robustly stable",
      reasons: [
        `The stability margin is ${formatBounds(stabilityMargin)}, ${MARGIN_MEANING}.`,
        worstCaseGain !== null &&
          nominalGain !== null &&
          `The gain is ${show(nominalGain)} for the nominal model, and ${formatBounds(worstCaseGain)} in the worst case.`,
        status in ANALYSIS_ENDINGS && `${capitalized(ANALYSIS_ENDINGS[status])}.`,
      ],
    },
    sections: [
      {
        heading: "Worst cases",
        parts: [
          table(["Figure", "Bounds", "Worst", "Proved"], rows),
          valuesTable(uncertainBlocks([model]), cases),
          () => muPlot(result, { robustPerformance: false }),
          robustPerformance !== null && (() => muPlot(result)),
        ],
      },
      factSection(model),
      plotSection(model, result),
    ],
  };
}
