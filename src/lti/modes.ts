// A system as a sum of parts with separate poles, by Schur reordering and Sylvester equations
// (Bavely and Stewart, "An algorithm for computing reducing subspaces by block diagonalization", 1979).

import { unless } from "../common/errors.ts";
import { Random } from "../common/random.ts";
import {
  add,
  blockDiagonal,
  blocks,
  fromFunction,
  identity,
  multiply,
  part,
  scale,
  subtract,
  transposeTimes,
} from "../linalg/algebra.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { Matrix } from "../linalg/matrix.ts";
import { reorderSchur, schur } from "../linalg/schur.ts";
import { solveTriangularSylvester } from "../linalg/sylvester.ts";
import { norm } from "../linalg/vector.ts";
import { balanceStates } from "./scaling.ts";
import { classifyPoles, nearestPole, type Pole } from "./stability.ts";
import { fromMatrices, type StateSpace, type SystemOptions } from "./state-space.ts";

/** A strictly proper system whose `a` is a real Schur form, with the eigenvalues `values`. */
export interface ModalPart {
  readonly a: Matrix;
  readonly b: Matrix;
  readonly c: Matrix;
  readonly values: ComplexNumber[];
}

export function modalForm({ A, B, C }: StateSpace): ModalPart {
  const { s, z, values } = schur(A);
  return { a: s, b: transposeTimes(z, B), c: multiply(C, z), values };
}

/** The sum of parts, with a feedthrough. */
export function sumOfParts(
  parts: readonly Omit<ModalPart, "values">[],
  d: Matrix,
  options?: SystemOptions,
): StateSpace {
  const all = [{ a: new Matrix(0, 0), b: new Matrix(0, d.columns), c: new Matrix(d.rows, 0) }, ...parts];
  return fromMatrices(
    blockDiagonal(all.map(({ a }) => a)),
    blocks(all.map(({ b }) => [b])),
    blocks([all.map(({ c }) => c)]),
    d,
    options,
  );
}

function bringForward(modal: ModalPart, choose: (value: ComplexNumber) => boolean): [ModalPart, number] {
  const count = modal.values.filter(({ re, im }) => choose({ re, im: Math.abs(im) })).length;
  if (modal.values.slice(0, count).every(({ re, im }) => choose({ re, im: Math.abs(im) }))) return [modal, count];
  const { s, z, values } = reorderSchur({ s: modal.a, z: identity(modal.a.rows), values: modal.values }, choose);
  return [{ a: s, b: transposeTimes(z, modal.b), c: multiply(modal.c, z), values }, count];
}

/** X with A11 X − X A22 = right, where A11 is the first k rows and columns of a Schur form. */
function solveCoupling(a: Matrix, k: number, right: Matrix): Matrix {
  const m = a.rows - k;
  // Read backwards, the transpose of A22 is a Schur form too.
  const mirrored = fromFunction(m, m, (i, j) => -a.get(k + m - 1 - j, k + m - 1 - i));
  const reverse = (x: Matrix): Matrix => fromFunction(k, m, (i, j) => x.get(i, m - 1 - j));
  return reverse(solveTriangularSylvester(part(a, 0, 0, k, k), mirrored, reverse(right), false));
}

/** The first k states and the rest as two separate parts, and the size of the transformation that this takes. */
function decouple({ a, b, c, values }: ModalPart, k: number): { first: ModalPart; rest: ModalPart; growth: number } {
  const m = a.rows - k;
  const x = solveCoupling(a, k, scale(part(a, 0, k, k, m), -1));
  const [lower, left] = [part(b, k, 0, m, b.columns), part(c, 0, 0, c.rows, k)];
  return {
    first: {
      a: part(a, 0, 0, k, k),
      b: subtract(part(b, 0, 0, k, b.columns), multiply(x, lower)),
      c: left,
      values: values.slice(0, k),
    },
    rest: {
      a: part(a, k, k, m, m),
      b: lower,
      c: add(part(c, 0, k, c.rows, m), multiply(left, x)),
      values: values.slice(k),
    },
    growth: norm(x.data),
  };
}

/** The part with the chosen poles, and the rest. D belongs to neither. */
export function splitPoles(system: StateSpace, choose: (pole: Pole) => boolean): [ModalPart, ModalPart] {
  const poles = classifyPoles(system);
  const { first, rest } = decouple(
    ...bringForward(modalForm(balanceStates(system)), (value) => choose(nearestPole(poles, value))),
  );
  return [first, rest];
}

function distance(a: ComplexNumber, b: ComplexNumber): number {
  return Math.hypot(a.re - b.re, Math.abs(a.im) - Math.abs(b.im));
}

/** The smallest parts that can be separated without losing more than about five digits. */
export function clusters(modal: ModalPart): ModalPart[] {
  const floor = 1e-13 * norm(modal.a.data);
  const random = new Random(0);
  const parts: ModalPart[] = [];
  for (let rest = modal; rest.values.length > 0; ) {
    const [seed] = rest.values;
    let radius = 1e-7 * modulus(seed) + floor;
    for (let growing = true; growing; ) {
      const split = unless(["singular", "no-convergence"], () => {
        const [ordered, k] = bringForward(rest, (value) => distance(value, seed) <= radius);
        // Two copies of one Jordan block have no coupling, so their separation is probed with a random one.
        const probe = fromFunction(k, ordered.a.rows - k, () => random.normal());
        const separation = norm(probe.data) / norm(solveCoupling(ordered.a, k, probe).data);
        const result = decouple(ordered, k);
        return result.growth > 1e5 || separation < 1e-7 * norm(result.first.a.data) + floor ? undefined : result;
      });
      if (split) {
        parts.push(split.first);
        [rest, growing] = [split.rest, false];
      } else {
        radius = 1.5 * Math.min(...rest.values.map((value) => distance(value, seed)).filter((gap) => gap > radius));
      }
    }
  }
  return parts;
}

/** The same system with a block-diagonal A. */
export function modalRealization(system: StateSpace): StateSpace {
  return balanceStates(sumOfParts(clusters(modalForm(balanceStates(system))), system.D, system));
}
