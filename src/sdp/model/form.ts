// The value of an expression: a real or complex matrix in the unknowns, with the rules of size that paper notation follows.

import { MudeltaError } from "../../common/errors.ts";
import { identity } from "../../linalg/algebra.ts";
import { Matrix, sizeOf } from "../../linalg/matrix.ts";
import { constantAffine } from "./affine.ts";
import {
  type Bilinear,
  bilinearKronecker,
  bilinearProduct,
  bilinearScale,
  bilinearShift,
  bilinearSum,
  bilinearTranspose,
  isAffine,
} from "./bilinear.ts";

export interface Form {
  readonly re: Bilinear;
  /** Left out when it is zero. */
  readonly im?: Bilinear;
  /** The names of the variables in it, for messages. */
  readonly names: readonly string[];
  /** Whether it was given as a plain number, which stands for that multiple of an identity of any size. */
  readonly plain?: boolean;
}

export const shapeOf = ({ re }: Form): Matrix => re.constant;
const isScalar = (form: Form): boolean => shapeOf(form).data.length === 1;
const isZero = (form: Form): boolean => form.plain === true && shapeOf(form).data[0] === 0;

export function degreeOf({ re, im = re }: Form): number {
  return !(isAffine(re) && isAffine(im)) ? 2 : re.terms.size + im.terms.size > 0 ? 1 : 0;
}

function mismatch(message: string): MudeltaError {
  return new MudeltaError("size-mismatch", message);
}

export function mapForm({ re, im, names }: Form, map: (part: Bilinear) => Bilinear): Form {
  return { re: map(re), im: im && map(im), names };
}

export function scaleForm(form: Form, factor: number): Form {
  return { ...mapForm(form, (part) => bilinearScale(part, factor)), plain: form.plain };
}

/** The conjugate transpose. */
export function adjointForm({ re, im, names, plain }: Form): Form {
  return { re: bilinearTranspose(re), im: im && bilinearScale(bilinearTranspose(im), -1), names, plain };
}

function total(forms: readonly Form[]): Form {
  const imaginary = forms.flatMap(({ im }) => im ?? []);
  return {
    re: bilinearSum(forms.map(({ re }) => re)),
    im: imaginary.length > 0 ? bilinearSum(imaginary) : undefined,
    names: [...new Set(forms.flatMap(({ names }) => names))],
  };
}

/** A form in a place of the given size. A scalar fills a square with that multiple of the identity, and 0 fills any. */
export function fitted(form: Form, rows: number, columns: number): Form | undefined {
  const shape = shapeOf(form);
  if (shape.rows === rows && shape.columns === columns) return form;
  if (isZero(form)) return { re: constantAffine(new Matrix(rows, columns)), names: [] };
  return isScalar(form) && rows === columns
    ? mapForm(form, (part) => bilinearKronecker(part, constantAffine(identity(rows))))
    : undefined;
}

export function sumForms(a: Form, b: Form): Form {
  const { rows, columns } = shapeOf(isScalar(a) ? b : a);
  const [first, second] = [fitted(a, rows, columns), fitted(b, rows, columns)];
  if (!first || !second)
    throw mismatch(`a ${sizeOf(shapeOf(a))} matrix and a ${sizeOf(shapeOf(b))} one cannot be added or compared.`);
  return total([first, second]);
}

function productOf(a: Form, b: Form, times: (left: Bilinear, right: Bilinear) => Bilinear): Form {
  if (degreeOf(a) + degreeOf(b) > 2) {
    throw new MudeltaError(
      "unsupported",
      `a product in ${[...new Set([...a.names, ...b.names])].join(", ")} has more than two variable factors. Fix one, or make a product of two a new variable.`,
    );
  }
  const re = [times(a.re, b.re), ...(a.im && b.im ? [bilinearScale(times(a.im, b.im), -1)] : [])];
  const im = [...(a.im ? [times(a.im, b.re)] : []), ...(b.im ? [times(a.re, b.im)] : [])];
  return {
    re: re.length > 1 ? bilinearSum(re) : re[0],
    im: im.length > 0 ? bilinearSum(im) : undefined,
    names: [...a.names, ...b.names],
  };
}

export function kroneckerForms(a: Form, b: Form): Form {
  return productOf(a, b, bilinearKronecker);
}

export function multiplyForms(a: Form, b: Form): Form {
  if (isScalar(a) || isScalar(b)) return kroneckerForms(a, b);
  if (shapeOf(a).columns !== shapeOf(b).rows)
    throw mismatch(`a ${sizeOf(shapeOf(a))} matrix cannot multiply a ${sizeOf(shapeOf(b))} one.`);
  return productOf(a, b, bilinearProduct);
}

/** A block matrix. In a `symmetric` one, each block column is as wide as that block row is high. */
export function joinForms(grid: readonly (readonly Form[])[], symmetric: boolean): Form {
  const sizeAlong = (line: readonly Form[], key: "rows" | "columns"): number | undefined => {
    const sized = line.find((form) => !isScalar(form));
    return sized && shapeOf(sized)[key];
  };
  const heights = grid.map((row) => sizeAlong(row, "rows"));
  const widths = symmetric
    ? heights
    : grid[0].map((_, j) =>
        sizeAlong(
          grid.map((row) => row[j]),
          "columns",
        ),
      );
  // A scalar is a square block, so it passes a size from its row to its column, and back.
  for (let pass = 0; pass < grid.length; pass++) {
    for (const [i, row] of grid.entries()) {
      for (const [j, form] of row.entries())
        if (isScalar(form) && !isZero(form))
          [heights[i], widths[j]] = [heights[i] ?? widths[j], widths[j] ?? heights[i]];
    }
  }
  const starts = (sizes: (number | undefined)[]): number[] =>
    [0, ...sizes].map((_, k) => sizes.slice(0, k).reduce<number>((sum, size) => sum + (size ?? 1), 0));
  const [tops, lefts] = [starts(heights), starts(widths)];
  const pieces = grid.flatMap((row, i) =>
    row.map((form, j) => {
      const [rows, columns] = [tops[i + 1] - tops[i], lefts[j + 1] - lefts[j]];
      const piece = fitted(form, rows, columns);
      if (!piece)
        throw mismatch(`block (${i + 1}, ${j + 1}) is ${sizeOf(shapeOf(form))}, but its place is ${rows}×${columns}.`);
      return mapForm(piece, (part) => bilinearShift(part, tops[grid.length], lefts[row.length], tops[i], lefts[j]));
    }),
  );
  return total(pieces);
}
