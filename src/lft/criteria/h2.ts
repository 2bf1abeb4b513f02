// The H2 norm of a stable loop, which is smooth. Its gradient comes from the two Gramians
// (Levine and Athans, "On the determination of the optimal constant output feedback gains", 1970).

import { blocks, multiply, part, scale, timesTranspose, transposeTimes } from "../../linalg/algebra.ts";
import { balance } from "../../linalg/balance.ts";
import { solveLyapunovForm, transposedForm, triangularForm } from "../../linalg/sylvester.ts";
import { h2FromGramian } from "../../lti/norms.ts";
import { leadingChannel, StateSpace } from "../../lti/state-space.ts";
import type { Loop } from "../loop.ts";
import { lazy, type Measure } from "./criterion.ts";

export function measureH2({ system, inputs, outputs }: Loop): Measure {
  const { order: n, dt } = system;
  const { matrix } = balance(system.matrix, n);
  const channel = leadingChannel(new StateSpace(matrix, n, { dt }), outputs, inputs);
  const { A, B, C, D } = channel;
  const discrete = dt !== undefined;
  const form = triangularForm(A);
  const p = solveLyapunovForm(form, timesTranspose(B, B), discrete);
  const value = h2FromGramian(channel, p);
  const active = lazy(() => {
    const q = solveLyapunovForm(transposedForm(form), transposeTimes(C, C), discrete);
    // Half the gradient of the squared norm with respect to [A, B; C, D].
    const whole = blocks([
      [discrete ? multiply(q, A, p) : multiply(q, p), multiply(q, B)],
      [multiply(C, p), D],
    ]);
    const left = part(matrix, 0, n + inputs, n + outputs, system.inputCount - inputs);
    const right = part(matrix, n + outputs, 0, system.outputCount - outputs, n + inputs);
    return { value, gradient: scale(timesTranspose(transposeTimes(left, whole), right), 1 / (value || 1)) };
  });
  return { value, active, planes: () => [active()], follow: active };
}
