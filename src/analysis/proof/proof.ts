// What an upper bound on μ rests on: scalings for boxes of parameters and intervals of frequency that leave no gap.

import { unless } from "../../common/errors.ts";
import type { Structure, UncertainSystem } from "../../lft/structure.ts";
import { withPerformance } from "../../lft/structure.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { range } from "../../linalg/vector.ts";
import { feedBackGain } from "../../lti/interconnect.ts";
import { ALL_FREQUENCIES, type Interval, without } from "../../lti/intervals.ts";
import { Transfer } from "../../lti/response.ts";
import { balanceStates, scaleSignals } from "../../lti/scaling.ts";
import { leadingChannel } from "../../lti/state-space.ts";
import { reach } from "./reach.ts";
import { type Scalings, scalingMap } from "./scalings.ts";

/** A set of perturbations: for each block an interval of δ, which for a complex one is [−radius, radius]. */
export type Box = readonly Interval[];

/** No perturbation in a box puts a pole on the axis, or reaches a `gain` from w to z if there is one. */
export interface Claim {
  readonly box: Box;
  readonly gain: number | null;
}

/** Scalings that prove a claim on an interval of frequencies. They are for the system of `boxedSystem`. */
export interface Certificate extends Claim {
  readonly interval: Interval;
  /** The frequency that they were made for. */
  readonly centre: number;
  readonly scalings: Scalings;
}

export interface Split {
  /** The index of a real block, and the δ at which its interval is cut. */
  readonly block: number;
  readonly at: number;
  readonly below: Proof;
  readonly above: Proof;
}

export interface Proof {
  readonly certificates: Certificate[];
  /** Each covers the frequencies that both its halves cover. */
  readonly splits: Split[];
}

export function certificatesOf({ certificates, splits }: Proof): Certificate[] {
  return [...certificates, ...splits.flatMap(({ below, above }) => [below, above].flatMap(certificatesOf))];
}

export function structureFor(uncertain: UncertainSystem, { gain }: Pick<Claim, "gain">): Structure {
  return gain === null ? uncertain.structure : withPerformance(uncertain);
}

/** The system for which the claim is μ < 1: closed at the middle of the box and scaled by its size. Undefined if ill-posed. */
export function boxedSystem({ system, structure }: UncertainSystem, { box, gain }: Claim): Transfer | undefined {
  const { rows, columns, groups } = structure;
  const channel = gain === null ? leadingChannel(system, columns, rows) : system;
  const centre = new Matrix(channel.inputCount, channel.outputCount);
  const sizes = range(0, channel.outputCount).map(() => 1 / (gain ?? 1));
  for (const [k, { block, repeats, top, left }] of groups.entries()) {
    const [low, high] = box[k];
    sizes.fill((high - low) / 2, left, left + repeats * block.columns);
    if (block.type === "real") for (let i = 0; i < repeats; i++) centre.set(top + i, left + i, (low + high) / 2);
  }
  const closed = unless(["ill-posed"], () => feedBackGain(channel, centre));
  return (
    closed &&
    new Transfer(
      balanceStates(
        scaleSignals(
          closed,
          sizes,
          range(0, channel.inputCount).map(() => 1),
        ),
      ),
      { direct: true },
    )
  );
}

export function halves(box: Box, block: number, at: number): [Box, Box] {
  const cut = (low: number, high: number): Box =>
    box.map((ends, k) => (k === block ? [Math.max(ends[0], low), Math.min(ends[1], high)] : ends));
  return [cut(-Infinity, at), cut(at, Infinity)];
}

export function implies(strong: Claim, weak: Claim): boolean {
  const inside = weak.box.every(([low, high], k) => low >= strong.box[k][0] && high <= strong.box[k][1]);
  return inside && (weak.gain === null ? strong.gain === null : strong.gain !== null && strong.gain <= weak.gain);
}

/** Whether a certificate holds, worked out afresh. */
export function holds(uncertain: UncertainSystem, certificate: Certificate): boolean {
  const { interval, centre, scalings } = certificate;
  const found = unless(["singular", "not-finite", "no-convergence"], () => {
    const transfer = boxedSystem(uncertain, certificate);
    return transfer && reach(transfer, scalingMap(structureFor(uncertain, certificate), scalings), centre, interval, 0);
  });
  return (
    found !== undefined &&
    centre >= interval[0] &&
    centre <= interval[1] &&
    found[0] <= interval[0] &&
    found[1] >= interval[1]
  );
}

/** The frequencies at which a proof leaves a claim open, if only the `accepted` certificates count. */
export function gaps(
  proof: Proof,
  claim: Claim,
  accepted: (certificate: Certificate) => boolean,
  among: readonly Interval[] = [ALL_FREQUENCIES],
): Interval[] {
  // A face of a box lies in the other half too.
  let open = claim.box.some(([low, high]) => low >= high) ? [] : [...among];
  for (const certificate of proof.certificates)
    if (implies(certificate, claim) && accepted(certificate)) open = without(open, certificate.interval);
  for (const { block, at, below, above } of proof.splits) {
    const [first, second] = halves(claim.box, block, at).map((box, k) =>
      gaps(k ? above : below, { ...claim, box }, accepted, open),
    );
    open = [...first.reduce(without, second), ...first];
  }
  return open;
}
