// The kinds of variable. Each is a list of basis matrices, one for each real unknown.

import { checkArgument, positiveCount, satisfying, text } from "../../common/options.ts";
import { isList, Matrix, toMatrix } from "../../linalg/matrix.ts";
import { range } from "../../linalg/vector.ts";
import { requireRoom } from "../problem.ts";
import type { Affine } from "./affine.ts";
import { Expression } from "./expression.ts";
import type { Sparse } from "./sparse.ts";

type Basis = () => Sparse[];

function variable(name: string, rows: number, columns: number, real: Basis, imaginary?: Basis): Expression {
  checkArgument("The name of a variable", name, text);
  checkArgument(`The size of "${name}"`, rows, positiveCount);
  checkArgument(`The size of "${name}"`, columns, positiveCount);
  return new Expression((context) => {
    // Even its value alone may be too large to build.
    requireRoom(0, [{ size: rows * columns, diagonal: true }]);
    const [re, im] = [real(), imaginary?.()];
    const first = context.allocate(name, re.length + (im?.length ?? 0));
    const affine = (basis: Sparse[], start: number): Affine => ({
      constant: new Matrix(rows, columns),
      terms: new Map(basis.map((entries, k) => [start + k, entries])),
    });
    return { re: affine(re, first), im: im && affine(im, first + re.length), names: [name] };
  });
}

/** Entry (i, j) and `sign` times its mirror image, for each pair that is free. */
function mirrored(n: number, sign: number, free: (i: number, j: number) => boolean): Basis {
  return () =>
    range(0, n).flatMap((i) =>
      range(i, n)
        .filter((j) => free(i, j))
        .map(
          (j): Sparse =>
            i === j
              ? { positions: [i * n + j], values: [1] }
              : { positions: [i * n + j, j * n + i], values: [1, sign] },
        ),
    );
}

export function scalarVariable(name: string): Expression {
  return symmetricVariable(name, 1);
}

export function symmetricVariable(name: string, size: number): Expression {
  return variable(
    name,
    size,
    size,
    mirrored(size, 1, () => true),
  );
}

/** X' = −X. */
export function skewVariable(name: string, size: number): Expression {
  return variable(
    name,
    size,
    size,
    mirrored(size, -1, (i, j) => i < j),
  );
}

export function diagonalVariable(name: string, size: number): Expression {
  return variable(
    name,
    size,
    size,
    mirrored(size, 1, (i, j) => i === j),
  );
}

/** Complex, and equal to its conjugate transpose. */
export function hermitianVariable(name: string, size: number): Expression {
  return variable(
    name,
    size,
    size,
    mirrored(size, 1, () => true),
    mirrored(size, -1, (i, j) => i < j),
  );
}

export function fullVariable(name: string, rows: number, columns: number): Expression {
  return variable(name, rows, columns, () =>
    range(0, rows * columns).map((position): Sparse => ({ positions: [position], values: [1] })),
  );
}

/**
 * A matrix with a pattern of labels. An entry labelled 0 is zero, entries with the same label are equal, and a negative
 * label gives the opposite of the positive one. An entry that is `true` is free on its own.
 * @example patternedVariable("T", [[1, 2, 0], [2, 1, 2], [0, 2, 1]]) // tridiagonal and Toeplitz
 */
export function patternedVariable(name: string, pattern: readonly (readonly (number | boolean)[])[]): Expression {
  checkArgument(
    `The pattern of "${name}"`,
    pattern,
    satisfying((value) => Array.isArray(value) && value.every(isList), "an array of rows"),
  );
  const { rows, columns } = toMatrix(
    pattern.map((row) => Array.from(row, Number)),
    `The pattern of "${name}"`,
  );
  const basis = new Map<number | string, { positions: number[]; values: number[] }>();
  for (const [position, label] of pattern.flatMap((row) => [...row]).entries()) {
    const key = label === true ? `at ${position}` : Math.abs(Number(label));
    if (key === 0) continue;
    const entries = basis.get(key) ?? { positions: [], values: [] };
    entries.positions.push(position);
    entries.values.push(Math.sign(Number(label)));
    basis.set(key, entries);
  }
  return variable(name, rows, columns, () => [...basis.values()]);
}
