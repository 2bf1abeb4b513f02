// The verdict on a design: what a reader who reads nothing else has to know.

import { formatBounds, plural } from "../../common/text.ts";
import type { Design } from "../../synthesis/goals/goal.ts";
import type { TuneResult } from "../../synthesis/result.ts";
import type { Tuned } from "../tuned.ts";
import { capitalized, OBJECTIVES, TUNING_ENDINGS } from "../wording.ts";
import { gridNote, MARGIN_MEANING, show, type Verdict } from "./parts.ts";

/** Those that keep their limit as far as was seen, without a guarantee that does. */
function unprovedGoals({ goals, outcomes }: Tuned): string[] {
  return Object.keys(outcomes).filter((name) => {
    const { met, limit, guarantee } = outcomes[name];
    if (!met || limit === null) return false;
    return guarantee === null || ("diskMargin" in goals[name] ? guarantee < limit : guarantee > limit);
  });
}

function describeScore({ result, outcomes }: Tuned, uncertain: boolean): string | false {
  const { status, value, objective, abscissa, parameters, fullOrderValue = null } = result as TuneResult;
  if (status === "not-stabilized")
    return abscissa !== undefined && `The abscissa of the closed loop is ${show(abscissa)}.`;
  const minimised = Object.keys(outcomes).filter((name) => outcomes[name].limit === null);
  if (!objective && minimised.length === 0) return false;
  const measure = objective
    ? OBJECTIVES[objective]
    : minimised.length === 1
      ? `goal ${minimised[0]}`
      : "largest of the goals without a limit";
  // A disk margin is minimised as its reciprocal, and told as itself.
  const told = !objective && minimised.length === 1 ? outcomes[minimised[0]].value : value;
  const compared = fullOrderValue !== null && Object.keys(parameters).length > 0;
  return `The ${measure} is ${show(told)}${uncertain ? " in the worst case found" : ""}${compared ? `, and ${show(fullOrderValue)} for a full-order controller` : ""}.`;
}

function judge(tuned: Tuned, uncertain: boolean): Omit<Verdict, "reasons"> {
  const { status, robustlyStable = true } = tuned.result as Design;
  if (status === "not-stabilized")
    return { answer: "no", headline: uncertain ? "Not stable over the whole range" : "Not stable" };
  const stability = !uncertain ? "Stable" : robustlyStable ? "Robustly stable" : "Robust stability is undecided";
  const limited = Object.entries(tuned.outcomes).filter(([, { limit }]) => limit !== null);
  const missed = limited.filter(([, { met }]) => !met).map(([name]) => name);
  if (missed.length > 0)
    return {
      answer: "no",
      headline: `${stability}, but ${plural(missed.length, "goal")} missed: ${missed.join(", ")}`,
    };
  if (status === "infeasible") return { answer: "no", headline: `${stability}, but a requested bound is missed` };
  if (!robustlyStable) return { answer: "open", headline: stability };
  if (limited.length === 0) return { answer: "yes", headline: stability };
  const caveat = unprovedGoals(tuned).length === 0 ? "" : uncertain ? " in the worst cases found" : " on the grid";
  return { answer: "yes", headline: `${stability}, and every limit is met${caveat}` };
}

/** `leastMargin` is a sentence on the weakest loop. */
export function verdictOn(tuned: Tuned, uncertain: boolean, leastMargin: string | false): Verdict {
  const { status, warnings, blocks, parameters, stabilityMargin = null, grid = null } = tuned.result as Design;
  const unproved = unprovedGoals(tuned);
  const reasons = [
    describeScore(tuned, uncertain),
    stabilityMargin !== null && `The stability margin is ${formatBounds(stabilityMargin)}, ${MARGIN_MEANING}.`,
    leastMargin,
    uncertain &&
      unproved.length > 0 &&
      `Met in the worst case found, but not proved for the whole range: ${unproved.join(", ")}.`,
    grid !== null && gridNote(grid),
    Object.keys(blocks).length > 0 && `${capitalized(TUNING_ENDINGS[status])}.`,
    Object.keys(parameters).length > 0 &&
      status === "converged" &&
      "The optimum is local, so a better design may exist.",
    ...warnings.map(({ message }) => `Warning: ${message}`),
  ];
  return { ...judge(tuned, uncertain), reasons };
}
