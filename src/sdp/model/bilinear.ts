// Real matrices that are affine in the unknowns but for some products of two linear factors. The factors are kept
// apart, since a product has far more coefficients than they have, and the methods split it along them.

import { add, identity, multiply } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import {
  type Affine,
  affineKronecker,
  affineMagnitude,
  affineProduct,
  affineScale,
  affineShift,
  affineSum,
  affineTrace,
  affineTranspose,
  affineValue,
  constantAffine,
} from "./affine.ts";

/** A left and a right factor, whose constants are zero. */
export type Product = readonly [Affine, Affine];

/** The affine part, plus the sum of the products. */
export interface Bilinear extends Affine {
  readonly products?: readonly Product[];
}

export const isAffine = ({ products = [] }: Bilinear): boolean => products.length === 0;

const unit = (size: number): Affine => constantAffine(identity(size));

const linearPart = ({ constant, terms }: Affine): Affine => ({
  constant: new Matrix(constant.rows, constant.columns),
  terms,
});

function withProducts(affine: Affine, products: readonly Product[]): Bilinear {
  return { ...affine, products: products.filter((factors) => factors.every(({ terms }) => terms.size > 0)) };
}

function mapped(source: Bilinear, affine: Affine, map: (product: Product) => Product): Bilinear {
  return withProducts(affine, source.products?.map(map) ?? []);
}

export function bilinearSum(parts: readonly Bilinear[]): Bilinear {
  return withProducts(
    affineSum(parts),
    parts.flatMap(({ products }) => products ?? []),
  );
}

export function bilinearScale(source: Bilinear, factor: number): Bilinear {
  return mapped(source, affineScale(source, factor), ([left, right]) => [affineScale(left, factor), right]);
}

export function bilinearTranspose(source: Bilinear): Bilinear {
  return mapped(source, affineTranspose(source), ([left, right]) => [affineTranspose(right), affineTranspose(left)]);
}

/** The product, which must be of degree two at most. */
export function bilinearProduct(a: Bilinear, b: Bilinear): Bilinear {
  if (b.terms.size === 0 && isAffine(b))
    return mapped(a, affineProduct(a, b), ([left, right]) => [left, affineProduct(right, b)]);
  if (a.terms.size === 0 && isAffine(a))
    return mapped(b, affineProduct(a, b), ([left, right]) => [affineProduct(a, left), right]);
  const [left, right] = [linearPart(a), linearPart(b)];
  const affine = [affineProduct(a, constantAffine(b.constant)), affineProduct(constantAffine(a.constant), right)];
  return withProducts(affineSum(affine), [[left, right]]);
}

/** The Kronecker product, likewise. It rests on A B ⊗ C D = (A ⊗ C)(B ⊗ D). */
export function bilinearKronecker(a: Bilinear, b: Bilinear): Bilinear {
  if (b.terms.size === 0 && isAffine(b))
    return mapped(a, affineKronecker(a, b), ([left, right]) => [
      affineKronecker(left, b),
      affineKronecker(right, unit(b.constant.columns)),
    ]);
  if (a.terms.size === 0 && isAffine(a))
    return mapped(b, affineKronecker(a, b), ([left, right]) => [
      affineKronecker(a, left),
      affineKronecker(unit(a.constant.columns), right),
    ]);
  return bilinearProduct(affineKronecker(a, unit(b.constant.rows)), affineKronecker(unit(a.constant.columns), b));
}

/** The trace of L R is the row of all entries of L, times the column of all entries of R'. */
export function bilinearTrace(source: Bilinear): Bilinear {
  return mapped(source, affineTrace(source), ([left, right]) => [
    { constant: new Matrix(1, left.constant.data.length), terms: left.terms },
    { constant: new Matrix(left.constant.data.length, 1), terms: affineTranspose(right).terms },
  ]);
}

/** As `affineShift`. */
export function bilinearShift(source: Bilinear, rows: number, columns: number, top: number, left: number): Bilinear {
  return mapped(source, affineShift(source, rows, columns, top, left), ([first, second]) => [
    affineShift(first, rows, first.constant.columns, top, 0),
    affineShift(second, second.constant.rows, columns, 0, left),
  ]);
}

function evaluate(source: Bilinear, x: ArrayLike<number>, of: typeof affineValue): Matrix {
  return (source.products ?? []).reduce(
    (sum, [left, right]) => add(sum, multiply(of(left, x), of(right, x))),
    of(source, x),
  );
}

export function bilinearValue(source: Bilinear, x: ArrayLike<number>): Matrix {
  return evaluate(source, x, affineValue);
}

/** As `affineMagnitude`. */
export function bilinearMagnitude(source: Bilinear, x: ArrayLike<number>): Matrix {
  return evaluate(source, x, affineMagnitude);
}

/** The value at x + d to first order, as an affine function of the step d. */
export function linearize(source: Bilinear, x: ArrayLike<number>): Affine {
  const slopes = (source.products ?? []).flatMap(([left, right]) => [
    affineProduct(left, constantAffine(affineValue(right, x))),
    affineProduct(constantAffine(affineValue(left, x)), right),
  ]);
  return { constant: bilinearValue(source, x), terms: affineSum([source, ...slopes]).terms };
}
