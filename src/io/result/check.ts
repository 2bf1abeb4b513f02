// The tally of one verification.

import type { Findings } from "../../analysis/findings.ts";
import { certificatesOf } from "../../analysis/proof/proof.ts";
import { recheck } from "../../analysis/recheck.ts";
import type { Subject } from "../../analysis/subject.ts";
import { describe } from "../../common/text.ts";
import { maxNorm } from "../../linalg/vector.ts";
import { formatJson } from "../json.ts";
import { readEvidence } from "./evidence.ts";

/** By how much, relatively, a figure may differ from what another release or another machine computes for it. */
export const AGREEMENT = 1e-7;
/** What cancellation may leave of an entry of a matrix, relative to the largest. */
const NOISE = 1e-13;
const MOST_DIFFERENCES = 10;

export class Check {
  readonly faults: string[] = [];
  certificates = 0;

  /** The stored evidence for a subject, rechecked. */
  findings(subject: Subject, stored: unknown): Findings {
    const findings = readEvidence(subject, stored);
    this.faults.push(...recheck(subject, findings));
    for (const finding of Object.values(findings))
      this.certificates += finding ? certificatesOf(finding.proof).length : 0;
    return findings;
  }

  /** Holds what a file states under a key against what its evidence gives. */
  compare(key: string, stated: unknown, derived: unknown): void {
    this.faults.push(...differences(stated, derived, key, AGREEMENT).slice(0, MOST_DIFFERENCES));
  }
}

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;

export function differences(stated: unknown, derived: unknown, root: string, tolerance: number): string[] {
  const compare = (a: unknown, b: unknown, path: string, floor: number): string[] => {
    if (isObject(a) && isObject(b) && Array.isArray(a) === Array.isArray(b)) {
      // A later release may add figures to a result, which an earlier file need not have. A list or a system is whole.
      const whole = Array.isArray(b) || "D" in b;
      const noise = Array.isArray(b) && Array.isArray(b[0]) ? NOISE * maxNorm(b.flat()) || 0 : 0;
      return [...new Set([...Object.keys(a), ...(whole || root !== "result" ? Object.keys(b) : [])])].flatMap((key) =>
        compare(a[key], b[key], `${path}.${key}`, Math.max(floor, noise)),
      );
    }
    const slack = /\.(sensitivity|values|delta)\./.test(path) ? Math.max(floor, 1e-9) : floor;
    const close = typeof a === "number" && typeof b === "number" && Math.abs(a - b) <= tolerance * Math.abs(b) + slack;
    if (close || a === b) return [];
    return [`${path} is ${describe(a)}, but the evidence gives ${b === undefined ? "no such figure" : describe(b)}.`];
  };
  return compare(stated, JSON.parse(formatJson(derived)), root, 0);
}
