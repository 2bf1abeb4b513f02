// H∞ synthesis by the spectral bundle method: Apkarian, Noll and Prot, "A trust region spectral bundle method for
// nonconvex eigenvalue optimization", 2008, section 9. It needs no Lyapunov matrix until the result is certified.

import { MudeltaError } from "../../common/errors.ts";
import type { Job, StopReason } from "../../common/job.ts";
import { lft } from "../../lft/algebra.ts";
import { tunableGain } from "../../lft/tunable.ts";
import { blocks } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { StateSpace } from "../../lti/state-space.ts";
import type { Plant } from "../full-order/plant.ts";
import type { TuneProgress, TuneResult } from "../result.ts";
import type { Task } from "../structured/descent.ts";
import { familyOf } from "../structured/exploration.ts";
import { buildTask } from "../structured/task.ts";
import { naturalUnits } from "../units.ts";
import { finishTuning } from "./finish.ts";
import type { BmiSettings } from "./method.ts";
import { type Reached, Start } from "./spectral-bundle-start.ts";
import { type StaticPlant, staticProblem } from "./static-problem.ts";

const STARTS = 8;
/** More are tried while none can be stabilised. */
const MAX_STARTS = 60;
/** The steps of each start in the first round. After a round the worse half is dropped, and the next is twice as long. */
const ROUND = 25;
const MAX_STEPS = 1500;
/** How much of the norm is given up, in turn, for a gain that is mild enough to be certified tightly. */
const CONCESSIONS = [1e-5, 1e-4, 1e-3];

export function* tuneBySpectralBundle(plant: Plant, settings: BmiSettings): Job<TuneProgress, TuneResult> {
  if (settings.objective !== "hinf") {
    throw new MudeltaError(
      "unsupported",
      `The method "spectral-bundle" minimises the H∞ norm, and not the objective "${settings.objective}". Choose another method.`,
    );
  }
  const problem = staticProblem(plant, settings);
  const task = taskOf(problem);
  const starts: Start[] = [];
  const evaluations = (): number => starts.reduce((sum, start) => sum + start.evaluations, 0);
  let stop: StopReason | undefined;
  function* advance(start: Start, steps: number): Job<TuneProgress, void> {
    while (!stop && !start.finished && start.steps < Math.min(steps, MAX_STEPS)) {
      start.step();
      const { admissible, measured } = ranked(starts)[0].best;
      const value = measured * (admissible ? problem.unit : problem.frequency);
      stop = yield { stable: admissible, value, starts: starts.length, evaluations: evaluations() };
    }
  }

  const wanted = settings.starts ?? (settings.initial ? 1 : STARTS);
  for (let k = 0; !stop && (k < wanted || (k < MAX_STARTS && !ranked(starts)[0].best.admissible)); k++) {
    starts.push(new Start(task, task.space.around(problem.start(k).data)));
    yield* advance(starts[k], ROUND);
  }
  for (let field = starts, steps = 2 * ROUND; field.length > 1; steps *= 2) {
    field = ranked(field).slice(0, Math.ceil(field.length / 2));
    for (const start of field) yield* advance(start, steps);
  }
  const [winner] = ranked(starts);
  yield* advance(winner, MAX_STEPS);

  const finish = ({ values }: Reached): TuneResult =>
    finishTuning(plant, "hinf", problem.controllerOf(new Matrix(problem.b2.columns, problem.c2.rows, values)), {
      status: stop ?? (winner.finished ? "converged" : "effort-limit"),
      warnings: problem.warnings,
      starts: starts.length,
      evaluations: evaluations(),
    });
  const boundOf = ({ certificate }: TuneResult): number => certificate?.bound ?? Infinity;
  let result = finish(winner.best);
  // Towards an optimum at infinite gain, the last digits of the norm cost the loop its conditioning.
  for (const concession of CONCESSIONS) {
    if (boundOf(result) <= result.value * (1 + 2 * concession)) break;
    const earlier = winner.trail.find(({ measured }) => measured <= winner.best.measured * (1 + concession));
    const milder = earlier && finish(earlier);
    if (milder && boundOf(milder) < boundOf(result)) result = milder;
  }
  return result;
}

/** The best first. */
function ranked(starts: readonly Start[]): Start[] {
  return [...starts].sort(
    ({ best: a }, { best: b }) => Number(b.admissible) - Number(a.admissible) || a.measured - b.measured || 0,
  );
}

/** The norm and the abscissa as functions of the entries of the gain, with the limits that tuning keeps them in. */
function taskOf({ a, b1, b2, c1, c2, d11, d12, d21 }: StaticPlant): Task {
  const [nu, ny] = [b2.columns, c2.rows];
  const frame = blocks([
    [a, b1, b2],
    [c1, d11, d12],
    [c2, d21, 0],
  ]);
  const model = lft(new StateSpace(frame, a.rows), tunableGain("F", { rows: nu, columns: ny }), { nu, ny });
  return buildTask(familyOf(model), naturalUnits(model), { objective: "hinf", method: "trust-region" }).task;
}
