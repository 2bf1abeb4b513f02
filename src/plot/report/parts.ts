// What reports are made of, and the parts that several kinds of report share.

import type { TopLevelSpec } from "vega-lite";
import type { Bounds } from "../../analysis/result.ts";
import { MudeltaError } from "../../common/errors.ts";
import { atFrequency, formatNumber } from "../../common/text.ts";
import { margins } from "../../frequency/analysis.ts";
import { describeGrid, type GridReport } from "../../frequency/gain-grid.ts";
import { isUncertain, type UncertainBlock } from "../../lft/block.ts";
import { hasFixedBlocks, type LftModel, nominal } from "../../lft/model.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { bodePlot } from "../bode.ts";
import type { Cut } from "../cuts.ts";
import { isUncertainModel } from "../family.ts";
import { aside, type Content, html, table } from "../html.ts";
import { criticalMargins, formatGainMargin, formatPhaseMargin } from "../margin-marks.ts";
import { nyquistPlot } from "../nyquist.ts";
import { attempt } from "../source.ts";
import { describeValue } from "../wording.ts";

/** A plot is made when the page is, so that one that cannot be drawn costs only itself. */
export type Part = Content | (() => TopLevelSpec);

export interface Section {
  readonly heading: string;
  readonly parts: readonly Part[];
}

export interface Verdict {
  /** "plain" is for a model that was asked nothing. */
  readonly answer: "yes" | "no" | "open" | "plain";
  readonly headline: string;
  readonly reasons: readonly (string | false)[];
}

export interface Report {
  readonly title: string;
  readonly verdict: Verdict;
  readonly sections: readonly (Section | false)[];
}

export const show = (value: number, digits = 5): string =>
  Math.abs(value) === Infinity ? (value > 0 ? "∞" : "−∞") : formatNumber(value, digits).replace(/^-/, "−");

/** A plot of more loops than this is a tangle, and slow to make. */
const MAX_DRAWN_CUTS = 6;

/** With a sentence on the `least` disk margin, if every loop has one. */
export function marginSection(
  cuts: readonly Pick<Cut, "place" | "loops">[],
): (Section & { least: string | false }) | false {
  const models = cuts.flatMap(({ loops }) => Object.entries(loops));
  const named = models.some(([name]) => name);
  const disks: { margin: number; where: string }[] = [];
  const rows = cuts.flatMap(({ place, loops }) =>
    Object.entries(loops).map(([name, loop]): Content[] => {
      const found = attempt(() => margins(nominal(loop)));
      if (found instanceof MudeltaError) return [place, name, found.message, "", "", ""];
      if (!found.closedLoopStable) return [place, name, html`<strong class="no">not stable</strong>`, "", "", ""];
      disks.push({ margin: found.diskMargin, where: `${place}${name && ` in ${name}`}` });
      const { gains, phases } = criticalMargins(found);
      const lines = (texts: string[]): Content =>
        texts.length > 0 ? texts.map((text) => html`<div>${text}</div>`) : "∞";
      return [
        place,
        name,
        lines(gains.map((each) => formatGainMargin(each) + atFrequency(each.frequency, 3))),
        lines(phases.map((each) => formatPhaseMargin(each) + atFrequency(each.frequency, 3))),
        `${show(found.delayMargin, 3)} s`,
        show(found.diskMargin, 3),
      ];
    }),
  );
  const [weakest] = disks.sort((a, b) => a.margin - b.margin);
  const which = [rows.length > 1 && "least", models.some(([, loop]) => isUncertainModel(loop)) && "nominal"].filter(
    Boolean,
  );
  const notes = [
    "Any other loops stay closed.",
    models.some(([, loop]) => isUncertainModel(loop)) &&
      "The table is for the nominal model, and the plots add the worst case found.",
    models.some(([, loop]) => loop.inputCount > 1) &&
      "Where a cut has several signals, the disk margin is for all at once, and the others are the least for one at a time.",
  ];
  return (
    rows.length > 0 && {
      heading: "Margins",
      least:
        disks.length === rows.length &&
        `${["The", ...which].join(" ")} disk margin is ${show(weakest.margin, 3)}, at ${weakest.where}.`,
      parts: [
        table(["Loop cut at", named && "Model", "Gain margin", "Phase margin", "Delay margin", "Disk margin"], rows),
        aside(notes.filter(Boolean).join(" ")),
        ...cuts
          .slice(0, MAX_DRAWN_CUTS)
          .flatMap(({ place, loops }) => [
            () => nyquistPlot(loops, { title: `The loop at ${place}` }),
            Object.values(loops).every(({ inputCount }) => inputCount === 1) &&
              (() => bodePlot(loops, { title: `The loop at ${place}` })),
          ]),
      ],
    }
  );
}

export function uncertainBlocks(models: Iterable<LftModel>): UncertainBlock[] {
  const all = [...models].flatMap(({ blocks }) => blocks.filter(isUncertain));
  return all.filter((block, k) => all.findIndex(({ name }) => name === block.name) === k);
}

function showValue(block: UncertainBlock, value: number | StateSpace | undefined): string {
  // What search leaves of an exact zero would only puzzle.
  if (block.type === "real" && Math.abs(Number(value)) < 1e-9 * (block.range[1] - block.range[0])) return "0";
  return value === undefined ? "" : typeof value === "number" ? show(value) : describeValue(value);
}

/** A row for each block, and a column for each worst case. */
export function valuesTable(
  blocks: readonly UncertainBlock[],
  cases: readonly ({ heading: string } & Partial<Pick<Bounds, "values" | "sensitivity">>)[],
): Content {
  const found = cases.filter(({ values }) => values && Object.keys(values).length > 0);
  const rows = blocks.map((block) => [
    block.name,
    block.type === "real"
      ? `${show(block.nominal)} (${show(block.range[0])} to ${show(block.range[1])})`
      : `${block.rows}×${block.columns} ${block.type}, within ${show(block.radius)} of ${show(block.nominal)}`,
    ...found.map(({ values, sensitivity }) => {
      const share = sensitivity?.[block.name];
      return [
        showValue(block, values?.[block.name]),
        share !== undefined && html`<div class="aside">sensitivity ${Math.round(100 * share)}%</div>`,
      ];
    }),
  ]);
  return [
    table(["Block", "Nominal (range)", ...found.map(({ heading }) => heading)], rows),
    found.some(({ sensitivity }) => sensitivity) &&
      aside("A sensitivity of 40% means that a range 1% wider makes the figure 0.4% worse."),
  ];
}

/** Plots that need a model with states, or else the reason why they are not there. */
export function ifRational(models: Iterable<LftModel>, what: string, parts: Part[]): Part[] {
  if (![...models].some(hasFixedBlocks)) return parts;
  return [aside(`${what} left out: only a rational model has them, and no delay, function or data is approximated.`)];
}

export const gridNote = (grid: GridReport): string => `Gains are taken on ${describeGrid(grid)}.`;

export const MARGIN_MEANING =
  "where 1 is the stated range: the lower end is proved, and a perturbation attains the upper";
