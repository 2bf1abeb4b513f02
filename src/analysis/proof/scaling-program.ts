// The semidefinite program that looks for D and G scalings with μ(M) < 1. With [P; Q] an orthonormal basis of the graph
// of M, it maximises the margin λ of Q* D Q − P* D P − j (Q* G P − P* G Q) ⪰ λ I. That basis keeps every coefficient of
// order one, even at a sharp resonance.

import type { Perturbation, Structure } from "../../lft/structure.ts";
import { blocks, fromFunction, rowOf, scaleSides } from "../../linalg/algebra.ts";
import type { ComplexNumber } from "../../linalg/complex.ts";
import {
  adjoint,
  complexMultiply,
  complexPairing,
  complexPart,
  complexScale,
  mapParts,
  realify,
  toComplex,
} from "../../linalg/complex-matrix.ts";
import { hermitianEigen } from "../../linalg/hermitian.ts";
import { type ComplexMatrix, Matrix } from "../../linalg/matrix.ts";
import { spectralNorm } from "../../linalg/svd.ts";
import { dot, maxNorm, range, zeros } from "../../linalg/vector.ts";
import { fromRealForm } from "../../sdp/model/compile.ts";
import type { SdpBlock } from "../../sdp/problem.ts";
import { CongruentCone } from "../../sdp/solver/congruent-cone.ts";
import { interiorPoint } from "../../sdp/solver/interior-point.ts";
import type { Iterate } from "../../sdp/solver/iterate.ts";
import { type ScaledProgram, toCone, wellScaledProgram } from "../../sdp/solver/scaled-program.ts";
import { applyScalings, type BlockScaling, type Scalings, spread } from "./scalings.ts";

export interface Attempt {
  /** The best that were found, whether or not they prove anything. */
  readonly scalings: Scalings;
  /** A perturbation that comes near to making M Δ singular, from the dual solution. */
  readonly suspect: Perturbation;
  /** For each block, how much the bound could gain from a narrower range. */
  readonly looseness: number[];
}

type Term = SdpBlock["terms"][number];

/** One real unknown of a Hermitian matrix: the matrix has c at (a, b) and its conjugate at (b, a), added up. */
interface Unknown {
  readonly group: number;
  readonly of: "D" | "G";
  readonly a: number;
  readonly b: number;
  readonly c: ComplexNumber;
}

/** The largest G, where D has a mean eigenvalue of 1. */
const MAX_G = 100;
const MAX_ITERATIONS = 40;

/** Searches in the coordinates of `start`. Unless it is to be `exact`, it stops once the sign of the margin is clear. */
export function improveScalings(matrix: ComplexMatrix, structure: Structure, start: Scalings, exact = false): Attempt {
  const scaled = applyScalings(
    matrix,
    structure,
    start.map(({ R }) => ({ R, g: [] })),
  );
  const gram = hermitianEigen(complexMultiply(adjoint(scaled), scaled));
  const q = mapParts(gram.vectors, (a) =>
    scaleSides(
      a,
      undefined,
      gram.values.map((value) => 1 / Math.sqrt(1 + Math.max(0, value))),
    ),
  );
  const p = complexMultiply(scaled, q);
  const unknowns = unknownsOf(structure);
  const { x, z } = maximizeMargin(program(p, q, structure, unknowns), exact ? 1e-4 : 0.1);

  const matrices = (of: "D" | "G"): ComplexMatrix[] => {
    const all = structure.groups.map(({ repeats }) => toComplex(new Matrix(repeats, repeats)));
    for (const [k, { group, a, b, c, of: owner }] of unknowns.entries()) {
      if (owner !== of) continue;
      const { re, im } = all[group];
      re.set(a, b, re.get(a, b) + c.re * x[k]).set(b, a, re.get(b, a) + c.re * x[k]);
      im.set(a, b, im.get(a, b) + c.im * x[k]).set(b, a, im.get(b, a) - c.im * x[k]);
    }
    return all;
  };
  const [d, g] = [matrices("D"), matrices("G")];
  const [re, im] = fromRealForm(z[0]);
  return {
    scalings: structure.groups.map(({ block }, k) =>
      factored(d[k], block.type === "real" ? g[k] : undefined, start[k].R),
    ),
    ...readDual(p, q, { re, im }, structure, d),
  };
}

/** The first iterate whose margin is known to a relative accuracy, or else the last. */
function maximizeMargin(scaled: ScaledProgram, accuracy: number): Iterate {
  const run = interiorPoint(scaled, 0.1);
  let iterate = run.next().value as Iterate;
  for (let count = 0; count < MAX_ITERATIONS; count++) {
    const step = run.next();
    if (step.done) break;
    iterate = step.value;
    const { objective, complementarity, residuals } = iterate;
    const doubt = complementarity + 10 * (residuals.primal + residuals.dual);
    if (doubt < accuracy * Math.abs(objective) || complementarity < 1e-11) break;
  }
  return iterate;
}

function unknownsOf({ groups }: Structure): Unknown[] {
  return groups.flatMap(({ block, repeats }, group) =>
    (block.type === "real" ? (["D", "G"] as const) : (["D"] as const)).flatMap((of) =>
      range(0, repeats * repeats).map((k): Unknown => {
        const [a, b] = [Math.floor(k / repeats), k % repeats];
        return { group, of, a, b, c: a === b ? { re: 0.5, im: 0 } : a < b ? { re: 1, im: 0 } : { re: 0, im: 1 } };
      }),
    ),
  );
}

/** The last variable is the margin. The sparse form of the inequality acts on [P; Q], whose columns are orthonormal. */
function program(
  p: ComplexMatrix,
  q: ComplexMatrix,
  { groups, rows, columns }: Structure,
  unknowns: Unknown[],
): ScaledProgram {
  const [margin, n] = [unknowns.length, rows + columns];
  const terms: Term[] = range(0, 2 * n).map((i) => [margin, i, i, -1]);
  // A block that M hardly drives counts for little in the trace, or it would soak up all of D when there is no solution.
  const drive = range(0, columns).map((i) => dot(rowOf(p.re, i), rowOf(p.re, i)) + dot(rowOf(p.im, i), rowOf(p.im, i)));
  const least = 1e-4 * maxNorm(drive) || 1;
  const weights = zeros(margin + 1);
  for (const [k, { group, of, a, b, c }] of unknowns.entries()) {
    const { block, top, left } = groups[group];
    const [output, input] = [columns + top, left];
    if (of === "G") {
      pushHermitian(terms, k, n, output + a, input + b, { re: c.im, im: -c.re });
      pushHermitian(terms, k, n, output + b, input + a, { re: -c.im, im: -c.re });
      continue;
    }
    const { re, im } = a === b ? { re: 1, im: 0 } : c;
    for (let i = 0; i < block.rows; i++)
      pushHermitian(terms, k, n, output + a * block.rows + i, output + b * block.rows + i, { re, im });
    for (let i = 0; i < block.columns; i++) {
      pushHermitian(terms, k, n, input + a * block.columns + i, input + b * block.columns + i, { re: -re, im: -im });
      if (a === b) weights[k] += drive[input + a * block.columns + i] + least;
    }
  }
  const basis = realify({ re: blocks([[p.re], [q.re]]), im: blocks([[p.im], [q.im]]) });
  const cones = [new CongruentCone(terms, basis), ...limits(groups, unknowns).map(toCone)];
  return wellScaledProgram(
    cones,
    zeros(margin + 1).fill(-1, margin),
    weights,
    weights.reduce((a, b) => a + b),
  );
}

/** The entries of the real form that stand for entry (i, j) of a Hermitian matrix of order n, and its mirror image. */
function pushHermitian(
  terms: Term[],
  variable: number,
  n: number,
  i: number,
  j: number,
  { re, im }: ComplexNumber,
): void {
  if (re !== 0) terms.push([variable, i, j, re], [variable, n + i, n + j, re]);
  if (im !== 0) terms.push([variable, i, n + j, -im], [variable, j, n + i, im]);
}

/** D ⪰ λ / 10 and |G| ≤ MAX_G. Those of single blocks go into one list of linear inequalities. */
function limits(groups: Structure["groups"], unknowns: Unknown[]): SdpBlock[] {
  const linear = { size: 0, diagonal: true, constant: [] as [number, number, number][], terms: [] as Term[] };
  const matrices: SdpBlock[] = [];
  for (const [group, { block, repeats }] of groups.entries()) {
    const sides = [["D", 1] as const, ...(block.type === "real" ? [["G", 1] as const, ["G", -1] as const] : [])];
    for (const [of, sign] of sides) {
      const target = repeats === 1 ? linear : { ...linear, size: 0, diagonal: false, constant: [], terms: [] };
      const factor = of === "G" ? sign / MAX_G : 1;
      const first = target.size;
      target.size += repeats === 1 ? 1 : 2 * repeats;
      for (let i = first; i < target.size; i++) {
        if (of === "D") target.terms.push([unknowns.length, i, i, -0.1]);
        else target.constant.push([i, i, 1]);
      }
      for (const [k, { a, b, c, ...owner }] of unknowns.entries()) {
        if (owner.group !== group || owner.of !== of) continue;
        if (repeats === 1) target.terms.push([k, first, first, factor]);
        else pushHermitian(target.terms, k, repeats, a, b, { re: factor * (a === b ? 1 : c.re), im: factor * c.im });
      }
      if (repeats > 1) matrices.push(target);
    }
  }
  return linear.size > 0 ? [linear, ...matrices] : matrices;
}

/** D and G, which are in the coordinates of `base`, in the factored form. */
function factored(d: ComplexMatrix, g: ComplexMatrix | undefined, base: ComplexMatrix): BlockScaling {
  const { values, vectors } = hermitianEigen(d);
  const roots = values.map((value) => Math.sqrt(Math.max(value, 1e-10)));
  const root = complexMultiply(
    mapParts(adjoint(vectors), (a) => scaleSides(a, roots)),
    base,
  );
  if (!g) return { R: root, g: [] };
  const inverse = mapParts(vectors, (a) =>
    scaleSides(
      a,
      undefined,
      roots.map((value) => 1 / value),
    ),
  );
  const turned = hermitianEigen(complexMultiply(adjoint(inverse), g, inverse));
  return { R: complexMultiply(adjoint(turned.vectors), root), g: [...turned.values] };
}

/**
 * The dual Z is like the covariance of a signal that goes round the loop. Where the output of a block is a fixed multiple
 * of its input, the bound is tight in that block.
 */
function readDual(
  p: ComplexMatrix,
  q: ComplexMatrix,
  z: ComplexMatrix,
  structure: Structure,
  d: ComplexMatrix[],
): Omit<Attempt, "scalings"> {
  const pz = complexMultiply(p, z);
  const weighted = complexMultiply(spread(d, structure, "columns"), p);
  const correlations = structure.collect(complexMultiply(q, adjoint(pz)));
  const suspect: ComplexMatrix[] = [];
  const looseness = structure.groups.map(({ block, repeats, left }, k) => {
    const own = (a: ComplexMatrix): ComplexMatrix => complexPart(a, left, 0, repeats * block.columns, a.re.columns);
    const real = block.type === "real";
    const size = real ? complexPairing(own(p), own(pz)).re : spectralNorm(correlations[k]);
    const value = complexScale(real ? toComplex(correlations[k].re) : correlations[k], size > 1e-200 ? 1 / size : 0);
    const ratio = Math.max(-1, Math.min(1, value.re.data[0]));
    suspect.push(real ? toComplex(fromFunction(1, 1, () => ratio)) : value);
    return real ? complexPairing(own(weighted), own(pz)).re * (1.05 - ratio ** 2) : 0;
  });
  return { suspect, looseness };
}
