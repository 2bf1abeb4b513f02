import type { Matrix } from "../../../linalg/matrix.ts";
import type { Outcome } from "./search.ts";

/** The share of the objective, and of its first value, that is given up for a certificate. */
const CONCESSION = [0.01, 1e-5];

/**
 * The result for the best gain. Towards an optimum at infinite gain the last digits cost the loop its conditioning, so
 * an earlier iterate that is nearly as good takes its place if only that one can be certified.
 */
export function certified<Result>(
  { gain, history }: Outcome,
  finish: (gain: Matrix) => Result,
  isProved: (result: Result) => boolean,
): Result {
  const result = finish(gain);
  if (isProved(result) || history.length === 0) return result;
  const least = Math.min(...history.map(({ value }) => value));
  const allowed = least + CONCESSION[0] * Math.abs(least) + CONCESSION[1] * Math.abs(history[0].value);
  for (const iterate of history.filter(({ value }) => value <= allowed).reverse()) {
    const milder = finish(iterate.gain);
    if (isProved(milder)) return milder;
  }
  return result;
}
