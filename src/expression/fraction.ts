// Rational functions, possibly improper, with models as coefficients. They stay factored wherever they can.

import { MudeltaError } from "../common/errors.ts";
import type { LftModel } from "../lft/model.ts";
import {
  constant,
  isConstant,
  isScalar,
  isZero,
  type ModelPolynomial,
  modelProduct,
  productOfPolynomials,
  ratio,
  samePolynomial,
  sumOfPolynomials,
} from "../lft/polynomial.ts";
import { transferCoefficients } from "../lti/factored.ts";
import { poles, zeros } from "../lti/properties.ts";
import type { StateSpace } from "../lti/state-space.ts";

/** lead × the product of `above` / the product of `below`. Only `lead` can be a matrix. */
export interface Fraction {
  readonly lead: ModelPolynomial;
  readonly above: readonly ModelPolynomial[];
  readonly below: readonly ModelPolynomial[];
}

export function whole(lead: ModelPolynomial): Fraction {
  return { lead, above: [], below: [] };
}

/** A scalar lead becomes factors: powers of s apart, and the rest monic if it can be, so that equal ones are seen. */
function factored({ lead, above, below }: Fraction): Fraction {
  if (lead.length === 1 || !isScalar(lead[0])) return { lead, above, below };
  if (isZero(lead[lead.length - 1]))
    return factored({ lead: lead.slice(0, -1), above: [...above, [constant(1), constant(0)]], below });
  if (!lead.every(isConstant)) return { lead: [constant(1)], above: [...above, lead], below };
  const values = lead.map(({ core }) => core.matrix.get(0, 0));
  return { lead: [lead[0]], above: [...above, values.map((value) => constant(value / values[0]))], below };
}

/** The factors of `a` that are left when each of `b` has taken away one equal to it. */
export function without(a: readonly ModelPolynomial[], b: readonly ModelPolynomial[]): ModelPolynomial[] {
  const left = [...a];
  for (const factor of b) {
    const match = left.findIndex((other) => samePolynomial(other, factor));
    if (match >= 0) left.splice(match, 1);
  }
  return left;
}

/** The numerator multiplied out. */
export function numerator({ lead, above }: Fraction): ModelPolynomial {
  return above.reduce(productOfPolynomials, lead);
}

/** The sum over the least common denominator. */
export function fractionSum(a: Fraction, b: Fraction): Fraction {
  const [onlyA, onlyB] = [without(a.below, b.below), without(b.below, a.below)];
  const lead = sumOfPolynomials([
    onlyB.reduce(productOfPolynomials, numerator(a)),
    onlyA.reduce(productOfPolynomials, numerator(b)),
  ]);
  return factored({ lead, above: [], below: [...a.below, ...onlyB] });
}

export function fractionProduct(a: Fraction, b: Fraction): Fraction {
  const lead = productOfPolynomials(a.lead, b.lead);
  const above = isZero(lead[0]) ? [] : [...a.above, ...b.above];
  return factored({ lead, above, below: [...a.below, ...b.below] });
}

/** For a scalar divisor. A denominator that both have drops out, as it is no pole of the quotient. */
export function fractionQuotient(a: Fraction, b: Fraction): Fraction {
  const [gain] = b.lead;
  if (isZero(gain)) throw new MudeltaError("singular", "The expression divides by zero.");
  const raised = without(b.below, a.below);
  return fractionProduct(
    { ...a, below: without(a.below, b.below) },
    {
      lead: raised
        .filter((factor) => factor.length === 1)
        .reduce(productOfPolynomials, [constant(isConstant(gain) ? 1 / gain.core.matrix.get(0, 0) : 1)]),
      above: raised.filter((factor) => factor.length > 1),
      below: isConstant(gain) ? b.above : [...b.above, b.lead],
    },
  );
}

/** A system with one input and one output in factors of degree one and two, unless its relative degree is in doubt. */
export function factorsOf(system: StateSpace): Fraction | undefined {
  const { num, den } = transferCoefficients(system);
  const roots = [zeros(system), poles(system)];
  if (roots[1].length - roots[0].length !== den[0][0].length - num[0][0].length) return undefined;
  const [above, below] = roots.map((list) =>
    list
      .filter(({ im }) => im >= 0)
      .map(({ re, im }) => (im ? [1, -2 * re, re * re + im * im] : [1, -re]).map(constant)),
  );
  return { lead: [constant(num[0][0][0])], above, below };
}

/** A cascade of proper sections, and the factors of the numerator for which they have no room. */
export function cascade(fraction: Fraction, dt: number | undefined): { model: LftModel; excess: ModelPolynomial[] } {
  const sections = fraction.below.map((den) => ({ num: [constant(1)] as ModelPolynomial, den }));
  const room = ({ num, den }: (typeof sections)[number]): number => den.length - num.length;
  const excess: ModelPolynomial[] = [];
  const { lead, above } = fraction;
  const factors = [...(lead.length > 1 ? [lead] : []), ...above.toSorted((p, q) => q.length - p.length)];
  for (const factor of factors) {
    const degree = factor.length - 1;
    if (sections.reduce((total, section) => total + room(section), 0) < degree) {
      excess.push(factor);
      continue;
    }
    sections.sort((p, q) => room(q) - room(p));
    while (room(sections[0]) < degree) {
      const [{ num, den }] = sections.splice(1, 1);
      sections[0] = {
        num: productOfPolynomials(sections[0].num, num),
        den: productOfPolynomials(sections[0].den, den),
      };
    }
    const host = sections.findLast((section) => room(section) >= degree) ?? sections[0];
    host.num = productOfPolynomials(host.num, factor);
  }
  const parts = sections.map(({ num, den }) => ratio(num, den, dt));
  const [first, ...rest] = lead.length > 1 ? [constant(1), ...parts] : [lead[0], ...parts];
  return { model: rest.reduce(modelProduct, first), excess };
}
