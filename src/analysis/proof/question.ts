import type { Covered } from "../delays.ts";
import type { Witness } from "../response.ts";
import type { Claim, Proof } from "./proof.ts";

/** A quantity to bound from above: the worst-case gain, or the peak of μ, which is 1 / the stability margin. */
export interface Question {
  readonly uncertain: Covered;
  readonly kind: "gain" | "mu";
  /** The highest value that a perturbation has been found to reach, and where. */
  reached(): { value: number; frequency: number };
  /** The level that would be close enough to that. */
  goal(): number;
  /** Looks for a higher value near a perturbation, which leaves out the covers of delays. */
  examine(suspect: Witness): void;
}

export interface Bound {
  /** Infinite if nothing was proved. */
  readonly level: number;
  readonly proof: Proof;
}

export function claimAt({ uncertain, kind }: Pick<Question, "uncertain" | "kind">, level: number): Claim {
  const { structure, covers = 0 } = uncertain;
  const sizes = structure.groups.map((_, k) => (kind === "gain" || k < covers ? 1 : 1 / level));
  return { box: sizes.map((size) => [-size, size]), gain: kind === "gain" ? level : null };
}
