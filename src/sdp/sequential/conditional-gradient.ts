// The conditional gradient method on the concave program (C) of Fares, Noll and Apkarian, "Robust control via sequential
// semidefinite programming", 2002, section 6.
//
// W = L R holds exactly when M = [W, L; R, I] has the rank of I, and so when the concave trace of Z₁ − Z₃'Z₂⁻¹Z₃ is zero
// for some Z ⪰ M M'. Its tangent at the present point is least for Z = M M', where it is |W − G R|² + |L − G|² with
// G = Z₃'Z₂⁻¹. So the slack Z is never formed, and each subproblem has a convex quadratic objective instead.

import { add, blocks, part, scale, shiftDiagonal, timesTranspose } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { solveRight } from "../../linalg/solve.ts";
import { dot, plus, zeros } from "../../linalg/vector.ts";
import { type Affine, affineProduct, affineSum, affineValue, constantAffine } from "../model/affine.ts";
import { movedTo } from "../model/refine.ts";
import { addInnerProducts, type Equation, squaredResidual } from "./equations.ts";
import { FIRST_PENALTY, type Iterate, MAX_PENALTY, PENALTY_GROWTH, type Setting, solveStep, strays } from "./method.ts";

/** The penalty grows once a step gains less than this many times the precision. */
const SETTLED = 10;

export function* conditionalGradient(setting: Setting, start: Float64Array): Generator<Iterate, void> {
  const { program, equations, cost, unit } = setting;
  let [x, penalty] = [start, FIRST_PENALTY * unit];
  while (penalty < MAX_PENALTY * unit) {
    const errors = equations.flatMap((equation) => tangentErrors(equation, x));
    const [gram, gradient] = [new Matrix(x.length, x.length), zeros(x.length)];
    for (const error of errors) {
      addInnerProducts(gram, error, error);
      for (const [unknown, { positions, values }] of error.terms)
        for (const [e, position] of positions.entries()) gradient[unknown] += values[e] * error.constant.data[position];
    }
    const penalized = {
      ...program,
      objective: plus(program.objective, 2 * penalty, gradient),
      quadratic: program.quadratic ? add(program.quadratic, gram, 2 * penalty) : scale(gram, 2 * penalty),
    };
    const result = solveStep(movedTo(penalized, x));
    if (!result) {
      yield { x, penalty, solved: false };
      return;
    }
    const distance = (point: Float64Array): number =>
      errors.map((error) => affineValue(error, point).data).reduce((sum, data) => sum + dot(data, data), 0);
    // On a concave function the whole step is the best one.
    const next = plus(x, 1, result.x);
    const decrease = cost(x) - cost(next) + penalty * (distance(x) - distance(next));
    const strayed = strays(setting, x, next);
    if (!strayed) x = next;
    yield { x, penalty, solved: true };
    if (
      strayed ||
      (squaredResidual(equations, x) > setting.tolerance && decrease <= SETTLED * setting.precision * unit)
    )
      penalty *= PENALTY_GROWTH;
  }
}

/** G R − W and each L − G, where L and R are the factors of all products, side by side and one above the other. */
function tangentErrors(equation: Equation, x: Float64Array): Affine[] {
  const { products } = equation;
  const l = blocks([products.map(([left]) => affineValue(left, x))]);
  const r = blocks(products.map(([, right]) => [affineValue(right, x)]));
  const g = solveRight(add(l, timesTranspose(affineValue(equation, x), r), -1), shiftDiagonal(timesTranspose(r, r), 1));
  let column = 0;
  const shares = products.map(([{ constant }]) => {
    column += constant.columns;
    return part(g, 0, column - constant.columns, g.rows, constant.columns);
  });
  return [
    affineSum([equation, ...products.map(([, right], k) => affineProduct(constantAffine(shares[k]), right))]),
    ...products.map(([left], k) => affineSum([left, constantAffine(scale(shares[k], -1))])),
  ];
}
