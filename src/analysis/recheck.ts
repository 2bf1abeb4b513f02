// Checks the evidence of an analysis by linear algebra alone.

import { formatNumber, plural } from "../common/text.ts";
import { isReal } from "../linalg/complex-matrix.ts";
import { coveredFor, EDGE, type Finding, type Findings, type Quantity, uncertainFor } from "./findings.ts";
import { certificatesOf, gaps, holds } from "./proof/proof.ts";
import { claimAt } from "./proof/question.ts";
import { Response } from "./response.ts";
import { sizeOfPerturbation } from "./search/polar.ts";
import type { Subject } from "./subject.ts";

/** What is wrong with the findings, in words. */
export function recheck(subject: Subject, findings: Findings): string[] {
  return Object.entries(findings).flatMap(([quantity, finding]) =>
    finding ? faultsOf(subject, quantity as Quantity, finding).map((fault) => `${quantity}: ${fault}.`) : [],
  );
}

function faultsOf(subject: Subject, quantity: Quantity, { witness, level, proof }: Finding): string[] {
  const uncertain = uncertainFor(subject, quantity);
  const kind = quantity === "worstCaseGain" ? "gain" : "mu";
  const faults: string[] = [];
  if (witness) {
    if (uncertain.structure.groups.some(({ block }, k) => block.type === "real" && !isReal(witness.values[k])))
      faults.push("a real block has a complex value");
    if (kind === "gain" && sizeOfPerturbation(witness.values) > EDGE)
      faults.push("the perturbation lies outside the stated range");
    if (kind === "mu" && !(new Response(uncertain).singularityError(witness) < 1e-6))
      faults.push("the perturbation puts no pole at its frequency");
  }
  if (level === Infinity) return faults;
  const proved = coveredFor(subject, quantity);
  const failed = new Set(certificatesOf(proof).filter((certificate) => !holds(proved, certificate)));
  if (failed.size > 0) faults.push(`${plural(failed.size, "certificate")} could not be confirmed`);
  const [open] = gaps(proof, claimAt({ uncertain: proved, kind }, level), (certificate) => !failed.has(certificate));
  if (open)
    faults.push(
      `the guarantee is not proved from ${open.map((end) => formatNumber(subject.frequency(end))).join(" to ")} rad/s`,
    );
  return faults;
}
