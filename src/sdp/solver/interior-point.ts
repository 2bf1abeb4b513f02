// An infeasible primal-dual path-following method, with the direction of Helmberg, Rendl, Vanderbei and Wolkowicz
// ("An interior-point method for semidefinite programming", 1996) and the predictor and corrector of Mehrotra
// ("On the implementation of a primal-dual interior point method", 1992). The rules for the centring and the step
// follow Toh, Todd and Tütüncü, "SDPT3: a Matlab software package for semidefinite programming", 1999.

import { add, scale, subtract } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { maxNorm, plus, zeros } from "../../linalg/vector.ts";
import type { Cone } from "./cone.ts";
import { type Iterate, measurer, type Point, pairing } from "./iterate.ts";
import { newtonSolver } from "./newton.ts";
import { NormalEquations } from "./normal-equations.ts";
import type { ScaledProgram } from "./scaled-program.ts";

/** Yields every iterate, from a start `reach` times the usual size. It ends when it can take no further step. */
export function* interiorPoint(program: ScaledProgram, reach: number): Generator<Iterate, void> {
  const { cones, objective, equalities, quadratic } = program;
  const order = cones.reduce((sum, cone) => sum + cone.size, 0);
  const measure = measurer(program);
  const equations = new NormalEquations(program);
  const centre = cones.map((cone) => cone.identity(reach * Math.max(10, cone.size)));
  let point: Point = { x: zeros(objective.length), y: zeros(equalities.rows), s: centre, z: centre };
  let slackFactors = factorAll(cones, centre) as Matrix[];
  let dualFactors = slackFactors;

  while (true) {
    const iterate = measure(point);
    yield iterate;
    const { x, y, s, z, complementarity } = iterate;
    const w = cones.map((cone, k) => cone.inverse(slackFactors[k]));
    if (!equations.update(w, z)) return;
    const newton = newtonSolver(program, equations, iterate, w);
    const lengths = (direction: Point, fraction: number): [number, number] => {
      const room = (factors: Matrix[], moves: readonly Matrix[]): number =>
        cones.reduce((least, cone, k) => Math.min(least, fraction * cone.room(factors[k], moves[k])), 1);
      const both = [room(slackFactors, direction.s), room(dualFactors, direction.z)];
      // A quadratic term ties the dual residual to x, so both must move alike.
      return quadratic ? [Math.min(...both), Math.min(...both)] : [both[0], both[1]];
    };

    const predictor = newton.predictor();
    const [primalRoom, dualRoom] = lengths(predictor, 1);
    const predicted = pairing(moved(s, primalRoom, predictor.s), moved(z, dualRoom, predictor.z));
    const shorter = Math.min(primalRoom, dualRoom);
    const centring = Math.min(1, Math.max(0, predicted / complementarity) ** Math.max(1, 3 * shorter ** 2));
    const target = (centring * complementarity) / order;
    const corrector = newton.corrector(
      cones.map((cone, k) => subtract(scale(w[k], target), cone.product(predictor.scaled[k], predictor.z[k]))),
    );
    const [primalLength, dualLength] = lengths(corrector, 0.9 + 0.09 * shorter);

    const primal = stepInside(cones, s, primalLength, corrector.s);
    const dual = stepInside(cones, z, dualLength, corrector.z);
    if (!primal || !dual || !Number.isFinite(maxNorm(corrector.x))) return;
    point = {
      x: plus(x, primal.length, corrector.x),
      y: plus(y, dual.length, corrector.y),
      s: primal.point,
      z: dual.point,
    };
    [slackFactors, dualFactors] = [primal.factors, dual.factors];
  }
}

function moved(point: readonly Matrix[], length: number, direction: readonly Matrix[]): Matrix[] {
  return point.map((matrix, k) => add(matrix, direction[k], length));
}

function factorAll(cones: readonly Cone[], point: readonly Matrix[]): Matrix[] | undefined {
  const factors = cones.map((cone, k) => cone.factor(point[k]));
  return factors.every((factor) => factor !== undefined) ? factors : undefined;
}

/** The step, shortened if need be until a Cholesky factor shows that it stays inside. */
function stepInside(
  cones: readonly Cone[],
  from: readonly Matrix[],
  longest: number,
  direction: readonly Matrix[],
): { length: number; point: Matrix[]; factors: Matrix[] } | undefined {
  for (let k = 0, length = longest; k < 12; k++, length *= 0.9 ** k) {
    const point = moved(from, length, direction);
    const factors = factorAll(cones, point);
    if (factors) return { length, point, factors };
  }
  return undefined;
}
