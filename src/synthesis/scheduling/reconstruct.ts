// The scheduled controller, once the scalings of the uncertain blocks are fixed.
//
// For w = δ z with |δ| ≤ 1, the signals a = z + w and b = z − w are in a positive ratio, as a state and its derivative
// are in a positive real one. So a scheduled channel is one more group of states, with a Lyapunov matrix M that need
// not be symmetric, and the change of variables of Scherer, Gahinet and Chilali ("Multiobjective output-feedback control
// via LMI optimization", 1997) makes the closed loop affine. It gives the controller as many copies of each parameter
// as the plant has.

import {
  blockDiagonal,
  blocks,
  identity,
  multiply,
  part,
  pick,
  scale,
  scaleSides,
  subtract,
  symmetricPart,
  timesTranspose,
  transpose,
} from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { cholesky, inverse, solve } from "../../linalg/solve.ts";
import { svd } from "../../linalg/svd.ts";
import { range } from "../../linalg/vector.ts";
import { feedBackGain } from "../../lti/interconnect.ts";
import { StateSpace } from "../../lti/state-space.ts";
import { moebius } from "../../lti/substitution.ts";
import { blockMatrix, constant, type Expression, symmetricBlocks } from "../../sdp/model/expression.ts";
import { solveLmi } from "../../sdp/model/solve-lmi.ts";
import { fullVariable } from "../../sdp/model/variables.ts";
import { blocksOf, type PlantBlocks } from "../full-order/plant.ts";
import type { Frame } from "./frame.ts";
import { scalingsOf } from "./scalings.ts";

interface Reconstruction {
  /** From [the copies of the parameters, y] to [those copies, u]. */
  readonly controller: StateSpace;
  /** On the states of the plant, and then those of the controller. */
  readonly lyapunov: Matrix;
  /** M, likewise on the copies of the scheduled parameters. */
  readonly scheduling: Matrix;
}

/** The matrix with `count` channels from `first` on changed by the bilinear map, or by its inverse for the sign −1. */
function withRatios(matrix: Matrix, first: number, count: number, sign: number): Matrix {
  if (count === 0) return matrix;
  const forward = (size: number): number[] => [
    ...range(first, first + count),
    ...range(0, first),
    ...range(first + count, size),
  ];
  const back = (size: number): number[] => [
    ...range(count, first + count),
    ...range(0, count),
    ...range(first + count, size),
  ];
  const system = new StateSpace(pick(matrix, forward(matrix.rows), forward(matrix.columns)), count);
  return pick(moebius(system, [1, sign, -sign, 1]).matrix, back(matrix.rows), back(matrix.columns));
}

function alongDiagonal(parts: readonly Expression[]): Expression {
  return blockMatrix(parts.map((part, i) => parts.map((_, j) => (i === j ? part : 0))));
}

/**
 * The smallest controller, in the changed variables, whose loop dissipates the `supply`: a form [Q, S; S', R] in the
 * uncertain and the performance signals, with R ≻ 0. X Y stays above 1 + `separation`, which keeps its poles slow.
 */
export function reconstruct(frame: Frame, supply: Matrix, separation: number): Reconstruction | undefined {
  const { system, control } = frame;
  const [nu, ny, n] = [control.inputs.length, control.outputs.length, system.order];
  const [primal, dual] = ["", "~"].map((suffix) =>
    scalingsOf(frame, "structured", suffix).filter(({ role }) => role !== "uncertain"),
  );
  const order = primal.reduce((count, { inputs }) => count + inputs.length, 0);
  const plant = blocksOf({ system: new StateSpace(withRatios(system.matrix, n, order - n, 1), order), nu, ny });
  const [X, Y] = [primal, dual].map((side) => alongDiagonal(side.map(({ variable }) => variable)));
  const changed = fullVariable("K", order + nu, order + ny);
  const dissipation = dissipationOf(plant, X, Y.transpose(), changed, supply);
  if (!dissipation) return undefined;
  const result = solveLmi(
    {
      squares: [changed, X.minus(1), Y.minus(1)],
      constraints: [
        dissipation.lessThan(0),
        symmetricBlocks([[primal[0].variable, 1 + separation], [dual[0].variable]]).greaterThan(0),
        ...[primal, dual].flatMap((side) => side.slice(1).flatMap(({ signs }) => signs)),
      ],
    },
    { tolerance: 1e-3 },
  );
  if (result.status.endsWith("infeasible")) return undefined;

  // U V = ±I − X Y' for each channel, with a minus for the parameters, which leaves M and its dual uncoupled.
  const factors = primal.map(({ variable, role }, k) => {
    const product = timesTranspose(result.value(variable), result.value(dual[k].variable));
    const { u, values, v } = svd(subtract(identity(product.rows, role === "states" ? 1 : -1), product));
    const roots = values.map(Math.sqrt);
    return [scaleSides(u, undefined, roots), scaleSides(transpose(v), roots)];
  });
  const [u, v] = [0, 1].map((side) => blockDiagonal(factors.map((pair) => pair[side])));
  const [x, y] = [result.value(X), transpose(result.value(Y))];
  const { a, b2, c2, d22 } = plant;
  const left = blocks([
    [u, multiply(x, b2)],
    [0, identity(nu)],
  ]);
  const right = blocks([
    [v, 0],
    [multiply(c2, y), identity(ny)],
  ]);
  const open = blockDiagonal([multiply(x, a, y), new Matrix(nu, ny)]);
  const gains = multiply(solve(left, subtract(result.value(changed), open)), inverse(right));
  const { matrix } = feedBackGain(new StateSpace(gains, order), scale(d22, -1));
  const whole = solve(
    blocks([
      [transpose(y), transpose(v)],
      [identity(order), 0],
    ]),
    blocks([
      [identity(order), 0],
      [x, u],
    ]),
  );
  const twice = (start: number, end: number): number[] => [...range(start, end), ...range(order + start, order + end)];
  return {
    controller: new StateSpace(withRatios(matrix, n, order - n, -1), n),
    lyapunov: symmetricPart(pick(whole, twice(0, n), twice(0, n))),
    scheduling: pick(whole, twice(n, order), twice(n, order)),
  };
}

/** Inequality (6) of Fares, Noll and Apkarian (2002) in the changed variables. Undefined unless R is definite. */
function dissipationOf(
  { a, b1, b2, c1, c2, d11, d12, d21 }: PlantBlocks,
  X: Expression,
  Y: Expression,
  changed: Expression,
  supply: Matrix,
): Expression | undefined {
  const [n, nw, nz] = [a.rows, b1.columns, c1.rows];
  const root = cholesky(part(supply, nw, nw, nz, nz));
  if (!root) return undefined;
  const driven = blocks([
    [0, b2],
    [identity(n), 0],
    [0, d12],
  ]);
  const sensed = blocks([
    [identity(n), 0, 0],
    [0, c2, d21],
  ]);
  const loop = blockMatrix([
    [constant(a).times(Y), a, b1],
    [0, X.times(a), X.times(b1)],
    [constant(c1).times(Y), c1, d11],
  ]).plus(constant(driven).times(changed, sensed));
  const cross = blockDiagonal([identity(2 * n), part(supply, 0, nw, nw, nz)]);
  const spent = blockDiagonal([new Matrix(2 * n, 2 * n), part(supply, 0, 0, nw, nw)]);
  const outputs = constant(root).times(loop.part(2 * n, 0, nz, 2 * n + nw));
  return symmetricBlocks([[constant(cross).times(loop).plusTranspose().plus(spent)], [outputs, identity(nz, -1)]]);
}
