// Theorem 2 of Fares, Noll and Apkarian, "Robust control via sequential semidefinite programming", 2002: when a
// scheduled controller exists. Its inequality (11) is inequality (10) for the transposed plant.

import { blocks, identity, multiply, part, pick, transpose } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { cholesky } from "../../linalg/solve.ts";
import { fullSvd } from "../../linalg/svd.ts";
import { range } from "../../linalg/vector.ts";
import { type BalancingBasis, equalizingBasis } from "../../lti/balancing.ts";
import { type Constraint, constant, type Expression, symmetricBlocks } from "../../sdp/model/expression.ts";
import { type LmiResult, solveLmi } from "../../sdp/model/solve-lmi.ts";
import { scalarVariable } from "../../sdp/model/variables.ts";
import type { SdpStatus } from "../../sdp/result.ts";
import { type Frame, type Layout, rebased, transposed } from "./frame.ts";
import { type Scaling, type ScalingKind, scalingsOf } from "./scalings.ts";

export interface Conditions {
  readonly gamma: Expression;
  readonly primal: readonly Scaling[];
  /** Those of the transposed plant, in the same order. */
  readonly dual: readonly Scaling[];
  /** (9) to (12). */
  readonly inequalities: readonly Constraint[];
  /** (13). */
  readonly equations: readonly Constraint[];
}

export function conditionsOf(frame: Frame, kind: ScalingKind): Conditions {
  const { matrix } = frame.system;
  const gamma = scalarVariable("gamma");
  const other = transposed(frame);
  const [primal, dual] = [scalingsOf(frame, kind, ""), scalingsOf(other, kind, "~")];
  const inequalities = [
    gamma.atLeast(frame.floor / frame.gain),
    symmetricBlocks([[primal[0].variable, 1], [dual[0].variable]]).greaterThan(0),
    unmeasured(matrix, frame, primal, gamma),
    unmeasured(transpose(matrix), other, dual, gamma),
    ...[primal, dual].flatMap((side) => side.slice(1).flatMap(({ signs }) => signs)),
    ...primal.flatMap(({ vertices }) => vertices),
  ];
  const equations = primal.flatMap(({ role, variable }, k) =>
    role === "uncertain" ? variable.times(dual[k].inverse).equals(1) : [],
  );
  return { gamma, primal, dual, inequalities, equations };
}

/** The plant must dissipate along every motion that the measurements do not show. */
function unmeasured(matrix: Matrix, layout: Layout, scalings: readonly Scaling[], gamma: Expression): Constraint {
  const { control, performance } = layout;
  const columns = range(0, control.inputs[0]);
  const { values, v } = fullSvd(pick(matrix, control.outputs, columns));
  const rank = values.filter((value) => value > 1e-10 * values[0]).length;
  if (rank === columns.length) return gamma.greaterThan(0);
  const hidden = part(v, 0, rank, v.rows, v.columns - rank);
  const input = (ports: readonly number[]): Matrix => pick(hidden, ports, range(0, hidden.columns));
  const output = (ports: readonly number[]): Matrix => multiply(pick(matrix, ports, columns), hidden);
  const supplies = scalings.map(({ inputs, outputs, form }) => {
    const signals = blocks([[input(inputs)], [output(outputs)]]);
    return constant(transpose(signals)).times(form, signals);
  });
  const [w, z] = [input(performance.inputs), output(performance.outputs)];
  const spent = gamma.times(-1, multiply(transpose(w), w));
  return symmetricBlocks([[spent.plus(...supplies), transpose(z)], [gamma.times(identity(z.rows, -1))]]).lessThan(0);
}

interface Relaxation {
  readonly status: SdpStatus;
  /** The least γ without the equation, in the user's units. */
  readonly least: number;
  /** The next frame, in which that γ is 1 and the scalings of both sides are equal. */
  readonly frame?: Frame;
}

/** The scalings are taken this far above the least γ, where they are moderate. */
const ROOM = 1.2;

/** Solves the conditions without (13), which is convex. */
export function relax(frame: Frame, kind: ScalingKind): Relaxation {
  const { gamma, primal, dual, inequalities: own } = conditionsOf(frame, kind);
  // These follow from (12) and (13). They tighten the relaxation, but would make the tangent problems degenerate.
  const inequalities = [...own, ...dual.flatMap(({ vertices }) => vertices)];
  const { status, objective, residuals } = solveLmi({ minimize: gamma, constraints: inequalities });
  const least = objective * frame.gain;
  if (!(objective > 0 && objective < Infinity && residuals.primal <= 1e-4)) return { status, least };
  const moderate = solveLmi(
    {
      squares: [...primal, ...dual].map(({ variable, neutral }) => variable.minus(neutral)),
      constraints: [...inequalities, gamma.atMost(ROOM * objective)],
    },
    { tolerance: 1e-3 },
  );
  const bases = frame.channels.map((_, index) => balancing(moderate, [dual, primal], index));
  const found = bases.every((basis) => basis !== undefined);
  return { status, least, frame: found ? rebased(frame, bases, objective) : undefined };
}

function balancing(result: LmiResult, sides: (readonly Scaling[])[], channel: number): BalancingBasis | undefined {
  const [r, s] = sides.map((side) =>
    cholesky(result.value(side.flatMap(({ weights }) => weights.get(channel) ?? [])[0])),
  );
  return r && s && equalizingBasis(r, s);
}
