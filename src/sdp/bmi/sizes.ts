// The typical size of each unknown, by which a step is measured.

import { maxNorm, norm, zeros } from "../../linalg/vector.ts";
import { bilinearMagnitude, isAffine, linearize } from "../model/bilinear.ts";
import type { Bmi } from "./problem.ts";

const SHARE = 0.3;
/** That change is unbounded where the other factor of a product is zero. */
const MAX_REACH = 100;

/** The unknowns that appear in products. */
export function factorUnknowns({ constraints }: Bmi): Set<number> {
  const factors = constraints.flatMap(({ matrix }) => matrix.products ?? []).flat();
  return new Set(factors.flatMap(({ terms }) => [...terms.keys()]));
}

/**
 * Gives each unknown the size of its variable. A variable that is next to zero has to be able to leave it. So it keeps
 * some of its earlier size, and a share of the change that would match the other terms of a bilinear constraint.
 */
export function sizeTracker({ unknowns, constraints }: Bmi, start: Float64Array): (x: Float64Array) => Float64Array {
  const slopes = constraints
    .filter(({ matrix }) => !isAffine(matrix))
    .map(({ matrix }) => ({
      size: maxNorm(bilinearMagnitude(matrix, start).data),
      terms: linearize(matrix, start).terms,
    }));
  const variables = [...unknowns.variables.values()].map(({ re, im }) => {
    const own = [...re.terms.keys(), ...(im?.terms.keys() ?? [])];
    const reaches = slopes.map(
      ({ size, terms }) => size / maxNorm(own.map((k) => maxNorm(terms.get(k)?.values ?? []))) || 1,
    );
    return {
      own,
      size: 0,
      least: SHARE * Math.min(MAX_REACH, ...reaches),
    };
  });
  return (x) => {
    const sizes = zeros(x.length).fill(1);
    for (const variable of variables) {
      const now = norm(variable.own.map((k) => x[k]));
      variable.size = Math.max(now, variable.size / 2, variable.least);
      for (const k of variable.own) sizes[k] = variable.size;
    }
    return sizes;
  };
}
