// What a static gain can be designed for, each as inequalities in the gain and one Lyapunov matrix (Tran Dinh,
// Gumussoy, Michiels and Diehl, 2011, section 5).

import { boundedRealMatrix } from "../../../analysis/bounded-real.ts";
import { identity, multiply, scale, shiftDiagonal, symmetricPart, transposeTimes } from "../../../linalg/algebra.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { maxNorm } from "../../../linalg/vector.ts";
import { h2Norm, hinfNorm } from "../../../lti/norms.ts";
import { fromMatrices, type StateSpace } from "../../../lti/state-space.ts";
import { type Constraint, constant, type Expression, symmetricBlocks } from "../../../sdp/model/expression.ts";
import { symmetricVariable } from "../../../sdp/model/variables.ts";
import { measureLoop } from "../../result.ts";
import { lyapunovMatrix } from "../certificate.ts";
import type { StaticPlant } from "../static-problem.ts";

export interface Criterion {
  /** Whether it is a rate, which an unstable loop has too, and not a norm. */
  readonly isRate?: boolean;
  /** Infinite for a norm of an unstable loop. */
  measure(loop: StateSpace): number;
  /** These say, with P ≻ 0, that the value is below the level. */
  inequalities(plant: StaticPlant, F: Expression, P: Expression, level: Expression): Constraint[];
  /** A P that meets them for a bound above the loop's value. */
  lyapunov(loop: StateSpace, value: number, bound: number): Matrix | undefined;
  /** Values to go with P, for any further variables. */
  further?(plant: StaticPlant, loop: StateSpace, P: Matrix, bound: number): Record<string, Matrix>;
}

function loopOf(
  { a, b1, b2, c1, c2, d11, d12, d21 }: StaticPlant,
  F: Expression,
): Record<"A" | "B" | "C" | "D", Expression> {
  const closed = (direct: Matrix, left: Matrix, right: Matrix): Expression =>
    constant(left).times(F, right).plus(direct);
  return { A: closed(a, b2, c2), B: closed(b1, b2, d21), C: closed(c1, d12, c2), D: closed(d11, d12, d21) };
}

export const shifted = ({ A, B, C, D }: StateSpace, rate: number): StateSpace =>
  fromMatrices(shiftDiagonal(A, -rate), B, C, D);

function boundedReal(
  plant: StaticPlant,
  F: Expression,
  P: Expression,
  gain: Expression,
  rate: Expression | 0,
): Constraint {
  const loop = loopOf(plant, F);
  const sizes = { inputCount: plant.b1.columns, outputCount: plant.c1.rows };
  return boundedRealMatrix({ ...loop, ...sizes, A: loop.A.minus(rate) }, P, gain).lessThan(0);
}

const abscissa: Criterion = {
  isRate: true,
  measure: (loop) => measureLoop(loop, "abscissa").value,
  inequalities: (plant, F, P, level) => [P.times(loopOf(plant, F).A.minus(level)).plusTranspose().lessThan(0)],
  lyapunov: (loop, value, bound) => lyapunovMatrix(loop, "abscissa", value, bound),
};

const hinf: Criterion = {
  measure: (loop) => hinfNorm(loop).value,
  inequalities: (plant, F, P, level) => [boundedReal(plant, F, P, level, 0)],
  lyapunov: (loop, value, bound) => lyapunovMatrix(loop, "hinf", value, bound),
};

/** P bounds the observability Gramian over the level. In this form D12 adds no product, and D21 adds one. */
const h2: Criterion = {
  measure: h2Norm,
  inequalities(plant, F, P, level) {
    const { A, B, C } = loopOf(plant, F);
    const gramian = symmetricBlocks([
      [P.times(A).plusTranspose(), C.transpose()],
      [level.times(identity(plant.c1.rows, -1))],
    ]).lessThan(0);
    if (maxNorm(plant.d21.data) === 0) return [gramian, B.transpose().times(P, B).trace().lessThan(level)];
    const X = symmetricVariable("X", plant.b1.columns);
    return [gramian, symmetricBlocks([[P, P.times(B)], [X]]).greaterThan(0), X.trace().lessThan(level)];
  },
  lyapunov(loop, value, bound) {
    const P = lyapunovMatrix(loop, "h2", value, bound);
    return P && scale(P, 1 / bound);
  },
  further({ d21 }, { B }, P, bound): Record<string, Matrix> {
    if (maxNorm(d21.data) === 0) return {};
    const least = symmetricPart(transposeTimes(B, multiply(P, B)));
    return { X: shiftDiagonal(least, (bound - least.trace()) / (2 * least.rows)) };
  },
};

export const criteria = { abscissa, h2, hinf };

/** The least rate by which the loop must be shifted for its H∞ norm to fall below 1 / epsilon. Its D is zero. */
export function pseudoAbscissa(epsilon: number): Criterion {
  return {
    isRate: true,
    measure(loop) {
      const beyond = (rate: number): boolean => epsilon * hinfNorm(shifted(loop, rate)).value < 1;
      const least = abscissa.measure(loop);
      let reach = epsilon;
      for (let k = 0; k < 100 && !beyond(least + reach); k++) reach *= 4;
      let [low, high] = [least, least + reach];
      for (let k = 0; k < 60 && high - low > 1e-8 * Math.max(Math.abs(high), high - least); k++) {
        const middle = (low + high) / 2;
        if (beyond(middle)) high = middle;
        else low = middle;
      }
      return high;
    },
    inequalities: (plant, F, P, level) => [boundedReal(plant, F, P, constant(1 / epsilon), level)],
    lyapunov(loop, _, bound) {
      const moved = shifted(loop, bound);
      return hinf.lyapunov(moved, hinf.measure(moved), 1 / epsilon);
    },
  };
}
