// Problems for the spectral bundle method, each with what the SDP solver makes of it where that applies.

import type { Random } from "../src/common/random.ts";
import { add, fromFunction, identity, shiftDiagonal, symmetricPart } from "../src/linalg/algebra.ts";
import type { Matrix } from "../src/linalg/matrix.ts";
import { range } from "../src/linalg/vector.ts";
import {
  constant,
  type Expression,
  fullVariable,
  type LmiProblem,
  type MaxEigenvalueOptions,
  scalarVariable,
  solveLmi,
  symmetricBlocks,
  symmetricVariable,
} from "../src/lmi.ts";
import { blocksOf, type Plant } from "../src/synthesis/full-order/plant.ts";

/** F(x) = constant + Σ x[i] terms[i]. */
export interface Pencil {
  readonly constant: Matrix;
  readonly terms: readonly Matrix[];
}

export function pencilOptions({ constant, terms }: Pencil): MaxEigenvalueOptions {
  return {
    matrix: (x) => terms.reduce((sum, term, i) => add(sum, term, x[i]), constant),
    derivatives: terms,
    start: terms.map(() => 0),
  };
}

/** The least largest eigenvalue, by the interior-point method. */
export function sdpOptimum(pencil: Pencil): number {
  const level = scalarVariable("level");
  const matrix = constant(pencil.constant).plus(...pencil.terms.map((term, i) => scalarVariable(`x${i}`).times(term)));
  return solveLmi({ minimize: level, constraints: [matrix.atMost(level)] }, { tolerance: 1e-9 }).objective;
}

/** Its terms have no trace, so the largest eigenvalue is bounded below. */
export function randomPencil(random: Random, size: number, variables: number): Pencil {
  const draw = (): Matrix => symmetricPart(fromFunction(size, size, () => random.normal()));
  const terms = range(0, variables).map(draw);
  return { constant: draw(), terms: terms.map((term) => shiftDiagonal(term, -term.trace() / size)) };
}

export type Edge = readonly [number, number];

export function randomGraph(random: Random, nodes: number, density: number): Edge[] {
  return range(0, nodes).flatMap((i) =>
    range(0, i).flatMap((j) => (random.uniform() < density ? [[i, j] as const] : [])),
  );
}

/** Its optimum is the graph's Lovász number (Lovász, "On the Shannon capacity of a graph", 1979). */
export function lovaszPencil(nodes: number, edges: readonly Edge[]): Pencil {
  return {
    constant: fromFunction(nodes, nodes, () => 1),
    terms: edges.map(([i, j]) => identity(nodes, 0).set(i, j, 1).set(j, i, 1)),
  };
}

/** Its optimum bounds the largest cut (Delorme and Poljak, "Laplacian eigenvalues and the maximum cut problem", 1993). */
export function cutPencil(nodes: number, edges: readonly Edge[]): Pencil {
  const laplacian = identity(nodes, 0);
  for (const [a, b] of edges) {
    for (const i of [a, b])
      for (const j of [a, b]) laplacian.set(i, j, laplacian.get(i, j) + (i === j ? nodes : -nodes) / 4);
  }
  return {
    constant: laplacian,
    terms: range(0, nodes).map((i) => identity(nodes, -1 / nodes).set(i, i, 1 - 1 / nodes)),
  };
}

/** The least γ of the bounded-real lemma: a BMI in P and the gain F, or an LMI if the gain is given. */
export function boundedRealProblem(plant: Plant, gain: Expression = fullVariable("F", plant.nu, plant.ny)): LmiProblem {
  const { a, b1, b2, c1, c2, d11, d12, d21 } = blocksOf(plant);
  const [P, gamma] = [symmetricVariable("P", a.rows), scalarVariable("gamma")];
  const closed = (open: Matrix, left: Matrix, right: Matrix): Expression =>
    constant(left).times(gain, right).plus(open);
  const lemma = symmetricBlocks([
    [P.times(closed(a, b2, c2)).plusTranspose(), P.times(closed(b1, b2, d21)), closed(c1, d12, c2).transpose()],
    [gamma.times(identity(b1.columns, -1)), closed(d11, d12, d21).transpose()],
    [gamma.times(identity(c1.rows, -1))],
  ]);
  return { minimize: gamma, constraints: { positive: P.greaterThan(0), lemma: lemma.lessThan(0) } };
}
