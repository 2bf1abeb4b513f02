// The spectral abscissa of a loop: the largest real part of a pole, or in discrete time the largest log|z| / dt.
// A simple pole moves by y* dA x / y* x for its eigenvectors. At a defective pole the abscissa is not Lipschitz,
// and the gradient there is merely very large.

import { apply, applyTranspose, part } from "../../linalg/algebra.ts";
import { type ComplexNumber, complexTimes, inner, modulus, product, quotient } from "../../linalg/complex.ts";
import { eigensystem } from "../../linalg/eigenvectors.ts";
import { asContinuous } from "../../lti/time-domain.ts";
import type { Loop } from "../loop.ts";
import { lazy, type Measure, outerGradient, type Plane } from "./criterion.ts";

const MAX_POLES = 8;

export function abscissaOf(poles: readonly ComplexNumber[], dt: number | undefined): number {
  return poles.reduce((largest, pole) => Math.max(largest, asContinuous(pole, dt).re), -Infinity);
}

export function measureAbscissa({ system, poles, inputs, outputs }: Loop): Measure {
  const { matrix, order: n, dt } = system;
  const modes = lazy(() => eigensystem(system.A));
  const upperPoles = lazy(() =>
    modes()
      .values.map((pole, index) => ({ pole: asContinuous(pole, dt), index }))
      .filter(({ pole }) => pole.im >= 0)
      .sort((a, b) => b.pole.re - a.pole.re),
  );
  const plane = ({ pole, index }: { pole: ComplexNumber; index: number }): Plane => {
    const { left, right } = modes().vectors(index);
    const b = part(matrix, 0, n + inputs, n, system.inputCount - inputs);
    const c = part(matrix, n + outputs, 0, system.outputCount - outputs, n);
    const z = modes().values[index];
    const divisor = product(inner(left, right), dt ? { re: dt * z.re, im: dt * z.im } : { re: 1, im: 0 });
    const factor = modulus(divisor) > 1e-100 ? quotient({ re: 1, im: 0 }, divisor) : { re: 1e100, im: 0 };
    const driven = { re: applyTranspose(b, left.re), im: applyTranspose(b, left.im) };
    const seen = complexTimes(factor, { re: apply(c, right.re), im: apply(c, right.im) });
    return { value: pole.re, gradient: outerGradient(driven, seen), source: pole };
  };
  return {
    value: abscissaOf(poles, dt),
    active: () => plane(upperPoles()[0]),
    planes: () => upperPoles().slice(0, MAX_POLES).map(plane),
    follow(source) {
      const { re, im } = source as ComplexNumber;
      const distance = ({ pole }: { pole: ComplexNumber }): number => Math.hypot(pole.re - re, pole.im - im);
      return plane(upperPoles().reduce((best, other) => (distance(other) < distance(best) ? other : best)));
    },
  };
}
