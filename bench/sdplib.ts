// The SDPLIB problems, and a check of an answer that shares nothing with the solver but the file reader.

import { readFileSync } from "node:fs";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { parseSdpa } from "../src/io/sdpa.ts";
import type { SdpBlock } from "../src/sdp/problem.ts";
import { isSolved } from "../src/sdp/result.ts";
import { dataPath, readData } from "./data.ts";
import { sum } from "./report.ts";

export interface SdplibProblem {
  readonly name: string;
  readonly path: string;
  readonly status: string;
  readonly optimal: number | null;
  readonly printed: string;
}

export function sdplib(): SdplibProblem[] {
  const known = readData<Record<string, SdplibProblem>>("sdplib", "optimal.json");
  return Object.entries(known).map(([name, entry]) => ({ ...entry, name, path: dataPath("sdplib", `${name}.dat-s`) }));
}

function leastEigenvalue({ size, constant, terms }: SdpBlock, x: readonly number[]): number {
  const matrix = new Matrix(size, size);
  for (const [i, j, value] of [...constant, ...terms.map(([k, i, j, value]) => [i, j, value * x[k]])]) {
    const entry = matrix.get(i, j) + value;
    matrix.set(i, j, entry).set(j, i, entry);
  }
  return Math.min(...new EigenvalueDecomposition(matrix, { assumeSymmetric: true }).realEigenvalues);
}

/** What is wrong with an answer, if anything. Infeasibility is relative to 1 + the largest entry of F₀, as in DIMACS. */
export function fault(known: SdplibProblem, { status, x }: { status: string; x: number[] }): string | undefined {
  if (known.optimal === null) return status === known.status.replace(" ", "-") ? undefined : `status ${status}`;
  if (!isSolved(status)) return `status ${status}`;
  const { objective, blocks } = parseSdpa(readFileSync(known.path));
  const size = blocks
    .flatMap(({ constant }) => constant)
    .reduce((most, entry) => Math.max(most, Math.abs(entry[2])), 0);
  const violation = -Math.min(...blocks.map((block) => leastEigenvalue(block, x))) / (1 + size);
  if (!(violation <= 1e-6)) return `infeasible by ${violation}`;
  const [mantissa, exponent] = known.printed.split("e");
  const digit = 10 ** (Number(exponent) - (mantissa.split(".")[1]?.length ?? 0));
  const excess = sum(x.map((value, k) => value * objective[k])) - known.optimal;
  return excess <= Math.max(digit, 1e-6 * Math.abs(known.optimal)) ? undefined : `${excess} above the optimum`;
}
