// Lyapunov matrices that prove a bound on the objective of a given loop. They come from Lyapunov and Riccati
// equations, moved a little into the interior, which is cheaper and tighter than solving the inequalities.

import { unless } from "../../common/errors.ts";
import {
  add,
  blocks,
  identity,
  magnitudes,
  multiply,
  scale,
  scaleSides,
  shiftDiagonal,
  symmetricPart,
  transpose,
  transposeTimes,
} from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { stabilizingSolution } from "../../linalg/riccati.ts";
import { solveLyapunovForm, triangularForm } from "../../linalg/sylvester.ts";
import { dot, maxNorm } from "../../linalg/vector.ts";
import { hinfNorm } from "../../lti/norms.ts";
import { scaleStates, stateScales } from "../../lti/scaling.ts";
import { fromMatrices, type StateSpace } from "../../lti/state-space.ts";
import { isDefinite } from "../../sdp/model/refine.ts";
import type { LyapunovCertificate, Objective } from "../result.ts";

/** The gaps between the value and its bound that are tried in turn, relative to the value. */
const SLACKS = [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.03, 0.1, 0.3, 0.9];

/** The tightest certificate that can be verified for a loop in continuous time, whose objective has this value. */
export function certify(loop: StateSpace, objective: Objective, value: number): LyapunovCertificate | null {
  if (!Number.isFinite(value)) return null;
  const scales = stateScales(loop);
  const balanced = scaleStates(loop, scales);
  const back = scales.map((size) => 1 / size);
  const rate = maxNorm(balanced.A.data) || 1;
  const size = objective === "abscissa" ? rate : (maxNorm(balanced.B.data) * maxNorm(balanced.C.data)) / rate || 1;
  // A value that is zero but for rounding has no relative slack.
  for (const unit of [Math.abs(value), (value === 0 ? 1e-3 : 1e-6) * size].filter((unit) => unit > 0)) {
    for (const slack of SLACKS) {
      const bound = value + slack * unit;
      const P = lyapunovMatrix(balanced, objective, value, bound);
      const certificate = P && { bound, P: scaleSides(P, back, back) };
      if (certificate && proves(loop, objective, certificate)) return certificate;
    }
  }
  return null;
}

/** A candidate for the certificate of a bound above the value. It has not been verified. */
export function lyapunovMatrix(
  loop: StateSpace,
  objective: Objective,
  value: number,
  bound: number,
): Matrix | undefined {
  const { A, B, C, D, order: n } = loop;
  return unless(["singular", "not-finite", "no-convergence"], () => {
    if (objective === "hinf") {
      // The states, as a further small output, use up half of the room below the bound.
      const reach = hinfNorm(fromMatrices(A, B, identity(n), new Matrix(n, B.columns))).value || 1;
      const solution = stabilizingSolution({
        a: A,
        b: B,
        q: scale(shiftDiagonal(transposeTimes(C, C), (bound ** 2 - value ** 2) / (2 * reach ** 2)), 1 / bound),
        r: shiftDiagonal(scale(transposeTimes(D, D), 1 / bound), -bound),
        s: scale(transposeTimes(C, D), 1 / bound),
        discrete: false,
      });
      return typeof solution === "string" ? undefined : symmetricPart(solution.x);
    }
    const form = triangularForm(transpose(objective === "h2" ? A : shiftDiagonal(A, -bound)));
    const inward = symmetricPart(solveLyapunovForm(form, identity(n), false));
    if (objective === "abscissa") return inward;
    const gramian = symmetricPart(solveLyapunovForm(form, transposeTimes(C, C), false));
    return add(gramian, inward, (bound ** 2 - value ** 2) / (2 * energy(B, inward) || 1));
  });
}

const energy = (b: Matrix, p: Matrix): number => dot(b.data, multiply(p, b).data);

/** Whether a certificate holds, by more than the rounding of the check. */
export function proves({ A, B, C, D }: StateSpace, objective: Objective, { bound, P }: LyapunovCertificate): boolean {
  const inequality = ([a, b, c, d, p]: Matrix[], level: number): Matrix => {
    const lyapunov = scale(symmetricPart(multiply(p, a)), 2);
    if (objective === "abscissa") return add(lyapunov, p, 2 * level);
    if (objective === "h2") return add(lyapunov, transposeTimes(c, c));
    return blocks([
      [lyapunov, multiply(p, b), transpose(c)],
      [transposeTimes(b, p), identity(b.columns, level), transpose(d)],
      [c, d, identity(c.rows, level)],
    ]);
  };
  const data = [A, B, C, D, P];
  return (
    isDefinite(P, magnitudes(P)) &&
    isDefinite(scale(inequality(data, -bound), -1), inequality(data.map(magnitudes), Math.abs(bound))) &&
    (objective !== "h2" || (maxNorm(D.data) === 0 && energy(B, P) <= bound ** 2))
  );
}
