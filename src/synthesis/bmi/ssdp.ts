// Static and reduced-order output feedback by sequential semidefinite programming (Fares, Noll and Apkarian, "Robust
// control via sequential semidefinite programming", 2002, examples 3 and 4).
//
// The products of the gain and the Lyapunov matrix get a slack, so an iterate's level proves nothing, and each gain is
// measured instead. The terminating phase is a Lyapunov or Riccati equation for the best gain. The next round starts
// from there, in the states where its solution is the identity.

import type { Job } from "../../common/job.ts";
import { shiftDiagonal } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { clamp } from "../../linalg/vector.ts";
import type { Bmi, BmiConstraint } from "../../sdp/bmi/problem.ts";
import type { BmiStatus } from "../../sdp/bmi/solver.ts";
import { type Affine, affineTrace } from "../../sdp/model/affine.ts";
import type { Form } from "../../sdp/model/form.ts";
import { settingOf } from "../../sdp/sequential/method.ts";
import { toEqualityProblem } from "../../sdp/sequential/problem.ts";
import { ssdp } from "../../sdp/sequential/ssdp.ts";
import { costOf, formulate, pointFor, recentred, type Task } from "./convex-concave/formulation.ts";
import type { Iterate, Run } from "./convex-concave/improve.ts";
import { tuneWith } from "./convex-concave.ts";
import type { BmiMethod } from "./method.ts";

const ROUND = 12;
const MAX_ROUNDS = 20;
/** The relative progress that a step, and ten times that which one of two rounds, has to make. */
const TOLERANCE = 1e-4;
/** In natural units, a norm below this is zero. */
const NOTHING = 1e-9;

/** Yields the best iterate so far. It ends early once the objective is below the target. */
function* improve(task: Task, start: Matrix, target = -Infinity): Job<Iterate, Run> {
  const { isRate } = task.objective.criterion;
  const history: Iterate[] = [];
  let best: Iterate = { gain: start, bound: Infinity, value: costOf(task, start) };
  const end = (status: BmiStatus): Run => ({ status, best, history });
  const suffices = (): boolean => best.value < Math.max(target, isRate ? -Infinity : NOTHING);
  // How far above the value a round starts. Less room gives a Lyapunov matrix that is nearer to singular.
  let room = isRate ? 0.3 : best.value / 2;

  for (let round = 0, idle = 0; round < MAX_ROUNDS && !suffices(); round++) {
    const before = best.value;
    const point = pointFor(task, best.gain, before, before + room);
    const frame = point && recentred(task, point);
    if (!frame) return end("stalled");
    const { bmi, encode, decode } = formulate(frame.task);
    const problem = toEqualityProblem(isRate ? confined(bmi, before - 1 - Math.abs(before)) : bmi, encode(frame.point));
    let [steps, solved, previous] = [0, false, Infinity];
    for (const step of ssdp(settingOf(problem, Math.abs(before) + room, TOLERANCE), problem.guess)) {
      const { gain, level } = decode(step.x);
      const value = costOf(task, gain);
      if (value < best.value) {
        best = { gain, bound: value, value };
        history.push(best);
      }
      const stop = yield best;
      if (stop || suffices()) return end(stop ?? "converged");
      solved ||= step.solved;
      if (++steps === ROUND || (step.solved && Math.abs(previous - level) <= TOLERANCE * Math.abs(level))) break;
      previous = level;
    }
    const progress = before - best.value;
    idle = progress > 10 * TOLERANCE * Math.abs(best.value) ? 0 : idle + 1;
    if (idle === 2) return end(solved ? "converged" : "stalled");
    room = clamp(0.3 * progress, room / 10, isRate ? Infinity : best.value / 2);
  }
  return end(suffices() ? "converged" : "iteration-limit");
}

/**
 * A rate needs two more constraints. Every multiple of a Lyapunov matrix proves the same one, but the linearisation would
 * gain by enlarging it. And where the poles can go anywhere, one step would take the gain towards infinity.
 */
function confined(bmi: Bmi, lowest: number): Bmi {
  const [lyapunov, level] = ["P0", "level"].map((name) => (bmi.unknowns.variables.get(name) as Form).re);
  const less = ({ constant, terms }: Affine, value: number): Affine => ({
    constant: shiftDiagonal(constant, -value),
    terms,
  });
  const constraints: BmiConstraint[] = [
    { name: "trace", kind: "equality", matrix: less(affineTrace(lyapunov), lyapunov.constant.rows) },
    { name: "lowest", kind: "entries", matrix: less(level, lowest) },
  ];
  return { ...bmi, constraints: [...bmi.constraints, ...constraints] };
}

export const tuneBySsdp: BmiMethod = tuneWith(improve);
