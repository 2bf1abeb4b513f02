// Exact delays in an uncertain model. The searches need poles, so they look at a Padé model, but whatever they find is
// measured with the true delays. The proofs are for a rational model whose uncertainty includes the true delays.

import { delay, delayBlock } from "../frequency/delay.ts";
import { ExactResponse } from "../frequency/response.ts";
import { gather, lft, parallel, series } from "../lft/algebra.ts";
import type { FixedBlock } from "../lft/block.ts";
import { type LftModel, type Model, toLft } from "../lft/model.ts";
import { toModel, toUncertainSystem, type UncertainSystem } from "../lft/structure.ts";
import { uncertainDynamics } from "../lft/uncertain.ts";
import { range } from "../linalg/vector.ts";
import { tf } from "../lti/construct.ts";
import { pade } from "../lti/discretize.ts";
import { pickSignals } from "../lti/interconnect.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { moebius } from "../lti/substitution.ts";

export interface Delays {
  /** The model with the signals of its delays as its own first ones. */
  readonly open: UncertainSystem;
  /** In seconds. */
  readonly lags: readonly number[];
}

/** With `delays`, the system is only their Padé model. */
export interface Delayed extends UncertainSystem {
  readonly delays?: Delays;
}

/** Its first `covers` blocks stand for delays, so they keep their size when the others grow or shrink. */
export interface Covered extends UncertainSystem {
  readonly covers?: number;
}

const SEARCH_ORDER = 8;

function closeWith({ open, lags }: Delays, part: (lag: number, use: number) => Model): LftModel {
  const parts = gather(lags.map((lag, use) => toLft(part(lag, use), "A delay")));
  return toLft(lft(parts, toModel(open), { nu: lags.length, ny: lags.length }), "The model");
}

export function toDelayed(delays: Delays): Delayed {
  const approximated = closeWith(delays, (lag) => pade(lag, SEARCH_ORDER));
  return { ...toUncertainSystem(approximated, "The analysis"), delays };
}

export function trueModel(uncertain: Delayed): LftModel {
  return uncertain.delays ? closeWith(uncertain.delays, delay) : toModel(uncertain);
}

/** From [the outputs of Δ, w] to [the inputs of Δ, z], with fixed blocks around the first signals of `open`. */
export function responseWith({ system, structure }: UncertainSystem, blocks: readonly FixedBlock[]): ExactResponse {
  const fixedFirst = (side: "rows" | "columns", total: number): number[] => {
    const end = blocks.reduce((sum, block) => sum + block[side], structure[side]);
    return [...range(structure[side], end), ...range(0, structure[side]), ...range(end, total)];
  };
  return new ExactResponse(
    pickSignals(system, fixedFirst("columns", system.outputCount), fixedFirst("rows", system.inputCount)),
    blocks,
  );
}

export function trueResponse({ open, lags }: Delays): ExactResponse {
  return responseWith(open, lags.map(delayBlock));
}

export function covered({ system, structure, delays }: Delayed): Covered {
  if (!delays) return { system, structure };
  const model = closeWith(delays, (lag, use) => coverOf(lag, `(delay ${use + 1})`));
  return { ...toUncertainSystem(model, "The analysis"), covers: delays.lags.length };
}

/** D(s), where D(−s) / D(s) is the Padé approximant of exp(−s) of order 6. */
const DENOMINATOR = [1 / 665280, 1 / 15840, 1 / 792, 1 / 66, 5 / 44, 1 / 2, 1];
/** The first three terms of D(s) D(−s). */
const NUMERATOR = [5 / 17424, 0, -1 / 44, 0, 1];

/**
 * A disk that holds exp(−j x) at each x = ω τ. Its centre has the phase of the Padé approximant, and fades as that
 * phase goes wrong, while its radius grows from (x / 10)⁴ to 1. So it ends as the unit disk, and never reaches beyond
 * 1.13. Result files hold scalings for this very model, so it must not change within a format version.
 */
export function coverOf(lag: number, name: string): Model {
  const centre = series(tf(1, DENOMINATOR), tf(NUMERATOR, DENOMINATOR));
  const highPass = tf([1, 0, 0], [1, 12, 100]);
  const timed = (system: StateSpace): StateSpace => moebius(system, [lag, 0, 0, 1], {});
  return parallel(timed(centre), series(timed(series(highPass, highPass)), uncertainDynamics(name)));
}
