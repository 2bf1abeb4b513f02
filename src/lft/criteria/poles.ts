// The worst score among the poles of a loop, taken as in continuous time. A simple pole moves by y* dA x / y* x for its
// eigenvectors. At a defective pole a score is not Lipschitz, and the gradient there is merely very large.

import { apply, applyTranspose, part } from "../../linalg/algebra.ts";
import { type ComplexNumber, complexTimes, inner, modulus, product, quotient } from "../../linalg/complex.ts";
import { eigensystem } from "../../linalg/eigenvectors.ts";
import { asContinuous } from "../../lti/time-domain.ts";
import type { Loop } from "../loop.ts";
import { lazy, type Measure, outerGradient, type Plane } from "./criterion.ts";

/** A function of a pole that is the same for its conjugate. It changes by Re(slope · the change of the pole). */
export type Score = (pole: ComplexNumber) => { readonly value: number; readonly slope: ComplexNumber };

interface Branch {
  readonly pole: ComplexNumber;
  readonly index: number;
  readonly score: ReturnType<Score>;
  plane: Plane | undefined;
}

const MAX_POLES = 8;

export function measurePoles({ system, poles, inputs, outputs }: Loop, score: Score): Measure {
  const { matrix, order: n, dt } = system;
  const modes = lazy(() => eigensystem(system.A));
  const upperPoles = lazy(() =>
    modes()
      .values.map((z, index): Branch => {
        const pole = asContinuous(z, dt);
        return { pole, index, score: score(pole), plane: undefined };
      })
      .filter(({ pole }) => pole.im >= 0)
      .sort((a, b) => b.score.value - a.score.value),
  );
  const tangent = ({ pole, index, score: { value, slope } }: Branch): Plane => {
    const { left, right } = modes().vectors(index);
    const b = part(matrix, 0, n + inputs, n, system.inputCount - inputs);
    const c = part(matrix, n + outputs, 0, system.outputCount - outputs, n);
    const z = modes().values[index];
    const divisor = product(inner(left, right), dt ? { re: dt * z.re, im: dt * z.im } : { re: 1, im: 0 });
    const factor = modulus(divisor) > 1e-100 ? quotient(slope, divisor) : { re: 1e100, im: 0 };
    const driven = { re: applyTranspose(b, left.re), im: applyTranspose(b, left.im) };
    const seen = complexTimes(factor, { re: apply(c, right.re), im: apply(c, right.im) });
    return { value, gradient: outerGradient(driven, seen), source: pole };
  };
  const plane = (branch: Branch): Plane => {
    branch.plane ??= tangent(branch);
    return branch.plane;
  };
  return {
    value: poles.reduce((largest, pole) => Math.max(largest, score(asContinuous(pole, dt)).value), -Infinity),
    active: () => plane(upperPoles()[0]),
    planes: (least = -Infinity) =>
      upperPoles()
        .filter((branch, k) => k === 0 || (k < MAX_POLES && branch.score.value > least))
        .map(plane),
    follow(source) {
      const { re, im } = source as ComplexNumber;
      const distance = ({ pole }: { pole: ComplexNumber }): number => Math.hypot(pole.re - re, pole.im - im);
      return plane(upperPoles().reduce((best, other) => (distance(other) < distance(best) ? other : best)));
    },
  };
}

/** For a stable pole, the ratio to each limit that is given. It is at most 1 inside the region. */
export function regionScores({
  minDecay,
  minDamping,
  maxFrequency,
}: {
  minDecay?: number;
  minDamping?: number;
  maxFrequency?: number;
}): Score[] {
  /** factor |λ|^a / (−Re λ)^b. */
  const ratio =
    (factor: number, a: number, b: number): Score =>
    (pole) => {
      const size = modulus(pole);
      const value = (factor * size ** a) / (-pole.re) ** b;
      return {
        value,
        slope: { re: value * ((a * pole.re) / size ** 2 - b / pole.re), im: (-value * a * pole.im) / size ** 2 },
      };
    };
  return [
    ...(minDecay ? [ratio(minDecay, 0, 1)] : []),
    ...(minDamping ? [ratio(minDamping, 1, 1)] : []),
    ...(maxFrequency ? [ratio(1 / maxFrequency, 1, 0)] : []),
  ];
}
