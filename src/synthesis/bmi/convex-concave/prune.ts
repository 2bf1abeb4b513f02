// From a gain that a price on its entries has made nearly sparse, to one with exact zeros. An interior-point method only
// approaches zero, so the least entries are held there, and the others are tuned again.

import type { Job } from "../../../common/job.ts";
import type { TuneProgress } from "../../result.ts";
import type { StaticProblem } from "../static-problem.ts";
import { isCutShort } from "../status.ts";
import { measure, priceOf, type Task } from "./formulation.ts";
import { type Outcome, type SearchSettings, search } from "./search.ts";

/** An entry is dropped if its price is below this share of the whole objective. */
const TRIFLE = 1e-3;

/** While there are more than `most` entries, the least quarter of the excess goes too. */
export function* prune(
  problem: StaticProblem,
  task: Task,
  settings: SearchSettings,
  dense: Outcome,
  most = Infinity,
): Job<TuneProgress, Outcome> {
  const works = ({ status }: Outcome): boolean => status !== "not-stabilized" && status !== "infeasible";
  let found = dense;
  // Each pass drops an entry.
  for (let pass = 0; pass < dense.gain.data.length && works(found); pass++) {
    if (isCutShort(found.status)) break;
    const { gain, starts, iterations } = found;
    const prices = gain.data.map((entry, k) => Math.abs(entry) * (task.prices?.data[k] ?? 0));
    const trifle = TRIFLE * (Math.abs(measure(task.objective, gain)) + priceOf(task, gain));
    const nonzero = [...prices.keys()].filter((k) => prices[k] > 0).sort((a, b) => prices[b] - prices[a]);
    const weighty = nonzero.filter((k) => prices[k] > trifle).length;
    const kept = new Set(nonzero.slice(0, weighty - Math.ceil(Math.max(0, weighty - most) / 4)));
    if (kept.size === nonzero.length) break;
    const free = task.free.map((row, i) => row.map((_, j) => kept.has(i * gain.columns + j)));
    const sparse = yield* search(problem, { ...task, free, warm: true }, { ...settings, starts: 1, first: gain });
    const needless = !works(sparse) && nonzero.length <= most;
    found = { ...(needless ? found : sparse), starts, iterations: iterations + sparse.iterations };
    if (needless) break;
  }
  return found;
}
