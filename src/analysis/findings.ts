// From perturbations and proofs to the figures of a result. The analysis and its verification share this step.

import type { UncertainSystem } from "../lft/structure.ts";
import { withPerformance } from "../lft/structure.ts";
import { type Covered, covered, type Delayed } from "./delays.ts";
import type { Bound } from "./proof/question.ts";
import { Response, type Witness } from "./response.ts";
import type { Bounds, RobustnessProgress, RobustnessResult } from "./result.ts";
import { sizeOfPerturbation } from "./search/polar.ts";
import type { Subject } from "./subject.ts";

export type Quantity = RobustnessProgress["quantity"];

/** Frequencies are those of the continuous twin. For the margin, the level of the bound is its reciprocal. */
export interface Finding extends Bound {
  readonly witness: Witness | null;
}

export type Findings = { readonly stabilityMargin: Finding } & { readonly [Key in Quantity]?: Finding };

/** A perturbation that is this near to the edge of the stated range counts as inside it. */
export const EDGE = 1 + 1e-9;

/** What the perturbations of a quantity are for. */
export function uncertainFor({ twin }: Subject, quantity: Quantity): Delayed {
  return forQuantity(twin, quantity);
}

/** What its proof is for. */
export function coveredFor({ twin }: Subject, quantity: Quantity): Covered {
  return forQuantity(covered(twin), quantity);
}

function forQuantity<Uncertain extends UncertainSystem>(uncertain: Uncertain, quantity: Quantity): Uncertain {
  return quantity === "robustPerformance" ? { ...uncertain, structure: withPerformance(uncertain) } : uncertain;
}

export function summarize(subject: Subject, findings: Findings): Omit<RobustnessResult, "status"> {
  const margin = boundsOf(subject, "stabilityMargin", findings.stabilityMargin);
  const robustlyStable = margin.upper <= EDGE ? false : margin.lower >= 1 ? true : null;
  const optional = (quantity: Quantity): Bounds | null => {
    const finding = findings[quantity];
    return finding ? boundsOf(subject, quantity, finding) : null;
  };
  const unbounded = subject.hasChannel && robustlyStable === false;
  return {
    robustlyStable,
    stabilityMargin: margin,
    nominalGain: subject.hasChannel ? subject.nominalGain() : null,
    worstCaseGain: unbounded
      ? { ...margin, lower: Infinity, upper: Infinity, sensitivity: null }
      : optional("worstCaseGain"),
    robustPerformance: optional("robustPerformance"),
  };
}

function boundsOf(subject: Subject, quantity: Quantity, { witness, level }: Finding): Bounds {
  const uncertain = uncertainFor(subject, quantity);
  const response = new Response(uncertain);
  const size = witness ? sizeOfPerturbation(witness.values) : Infinity;
  const gain = witness && quantity === "worstCaseGain" ? response.gain(witness) : undefined;
  const [lower, upper] = quantity === "stabilityMargin" ? [1 / level, size] : [gain?.value ?? 1 / size, level];
  if (!witness) return { lower, upper, frequency: null, delta: null, values: null, sensitivity: null };
  const shares = gain?.sensitivity ?? response.marginSensitivity(witness);
  return {
    lower,
    upper,
    frequency: subject.frequency(witness.frequency),
    delta: uncertain.structure.assemble(witness.values),
    values: subject.values(witness),
    sensitivity: Object.fromEntries(subject.twin.structure.groups.map(({ block }, k) => [block.name, shares[k]])),
  };
}
