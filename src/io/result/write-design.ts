// The keys of the result file of a design.

import { MudeltaError } from "../../common/errors.ts";
import { toLft } from "../../lft/model.ts";
import { between } from "../../lft/named-signals.ts";
import { tf } from "../../lti/construct.ts";
import type { Loops } from "../../synthesis/goals/demand.ts";
import type { DesignEvidence } from "../../synthesis/goals/design.ts";
import type { Design, Goal } from "../../synthesis/goals/goal.ts";
import { withValues } from "../../synthesis/goals/inspection.ts";
import type { LyapunovCertificate } from "../../synthesis/result.ts";
import { type Fields, mapValues } from "../model-keys.ts";
import { modelFields } from "../model-parts.ts";
import { loopFields } from "./loops.ts";

/** Those that make a claim, which the others are the evidence for. */
export function designClaims(design: Design, loops: Loops): Fields {
  const { loop: _, loops: __, ...result } = design;
  const [first] = loops.values();
  return { result, model: modelFields(withValues(between(first), design.blocks)) };
}

export function designEvidence(
  { loops, goals, demands, proved, frequency }: DesignEvidence,
  certificate: LyapunovCertificate | null,
): Fields {
  const [{ dt }] = loops.values();
  return {
    // The keys of a JSON object have no order, and some tools sort them.
    order: { loops: [...loops.keys()], goals: Object.keys(goals), blocks: Object.keys(proved.blocks) },
    loops: mapValues(Object.fromEntries(loops), loopFields),
    goals: mapValues(goals, (goal) => goalFields(goal, dt)),
    evidence: {
      frequency,
      cases: Object.fromEntries(demands.map(({ name }, k) => [name, proved.cases[k]])),
      unstable: proved.unstable,
      analyses: proved.analyses,
      certificate,
    },
  };
}

function goalFields(goal: Goal, dt: number | undefined): object {
  if (!("weight" in goal) || goal.weight === undefined) return goal;
  const { weight } = goal;
  const model = typeof weight === "object" && "num" in weight ? tf(weight.num, weight.den, { dt }) : weight;
  const { core, uses } = toLft(model, "A weight");
  if (uses.length > 0)
    throw new MudeltaError("unsupported", "A weight with blocks cannot be stored. Put it into the loop.");
  return { ...goal, weight: core };
}
