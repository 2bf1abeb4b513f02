// Inputs of the kinds that users of other toolboxes have reported going wrong.

import { EigenvalueDecomposition } from "ml-matrix";
import { expect, test } from "vitest";
import {
  analyzeRobustness,
  dcGain,
  h2Norm,
  hinfNorm,
  linfNorm,
  margins,
  minimalRealization,
  mixedSensitivityPlant,
  parseModel,
  poles,
  solveRiccati,
  ss,
  stepResponse,
  structuredSingularValue,
  tune,
  zeros,
} from "../src/index.ts";
import { add, blocks, identity, multiply, transpose } from "../src/linalg/algebra.ts";
import { boundedRealNorm, quadraticStability } from "../src/lmi.ts";
import cases from "./fixtures/field-cases.json" with { type: "json" };
import { expectError, expectRelative, expectSameRoots } from "./support/matrices.ts";
import { expectVerified } from "./support/systems.ts";

const systemOf = ({ model }) => parseModel(JSON.stringify(model)).model;
const roots = (pairs) => pairs.map(([re, im]) => ({ re, im }));

async function expectOptimum(plant, nu, ny, gamma, tolerance) {
  const design = await tune(plant, { nu, ny, order: "full" });
  expectVerified(design);
  expect(design.value).toBeLessThanOrEqual(gamma * (1 + Math.min(2e-3, tolerance.gamma_rel_above)));
  expect(design.value).toBeGreaterThanOrEqual(gamma * (1 - tolerance.gamma_rel_below));
}

const checks = {
  "lmi-lyapunov"({ model: { A } }, expected) {
    expect(quadraticStability(ss(A, [[0], [0]], [[0, 0]])).stable).toBe(expected.strictly_feasible);
  },
  "lmi-hinfnorm"(item, { gamma }, tolerance) {
    const { A, B, C, D } = systemOf(item);
    const { value, P } = boundedRealNorm(systemOf(item));
    expectRelative(value, gamma, tolerance.rel);
    const [level, PA, PB] = [identity(2, -value), multiply(P, A), multiply(P, B)];
    const matrix = blocks([
      [add(PA, transpose(PA)), PB, transpose(C)],
      [transpose(PB), level, transpose(D)],
      [C, D, level],
    ]);
    expect(Math.max(...new EigenvalueDecomposition(matrix.to2DArray()).realEigenvalues)).toBeLessThanOrEqual(
      tolerance.max_lmi_eigenvalue,
    );
  },
  hinfnorm(item, { norm, frequency, linfnorm }, tolerance) {
    const found = hinfNorm(systemOf(item));
    expectRelative(found.value, Number(norm), tolerance.rel);
    if (frequency) expectRelative(found.frequency, frequency, tolerance.frequency_rel);
    if (linfnorm) expectRelative(linfNorm(systemOf(item)).value, linfnorm, tolerance.rel);
  },
  h2norm: (item, { norm }, { rel }) => expectRelative(h2Norm(systemOf(item)), norm, rel),
  "minreal-order"(item, expected, tolerance) {
    const minimal = minimalRealization(systemOf(item));
    expect(minimal.order).toBe(expected.order);
    if (expected.poles) expectSameRoots(poles(minimal), roots(expected.poles), tolerance.abs);
  },
  zeros: (item, expected, { abs }) => expectSameRoots(zeros(systemOf(item)), roots(expected.zeros), abs),
  "nyquist-count"(item, expected) {
    expect(margins(systemOf(item))).toMatchObject({
      encirclements: expected.clockwise_encirclements,
      unstablePoles: expected.open_loop_rhp_poles,
      closedLoopStable: expected.closed_loop_rhp_poles === 0,
    });
  },
  margins(item, expected, { rel }) {
    const found = margins(systemOf(item));
    expect(found.closedLoopStable).toBe(expected.closed_loop_stable);
    for (const [ours, theirs] of [
      [found.gainMargins, expected.gain_margins],
      [found.phaseMargins, expected.phase_margins],
    ]) {
      expect(ours).toHaveLength(theirs.length);
      for (const [k, margin] of theirs.entries())
        for (const key of Object.keys(margin)) expectRelative(ours[k][key], margin[key], rel);
    }
    if (expected.delay_margin) expectRelative(found.delayMargin, expected.delay_margin, rel);
  },
  step(item, { t, y, dcgain }, { abs }) {
    const { values } = stepResponse(systemOf(item), t);
    for (const [k, value] of y.entries())
      expect(Math.abs(values[k][item.output ?? 0][item.input ?? 0] - value)).toBeLessThanOrEqual(abs);
    if (dcgain) expectRelative(dcGain(systemOf(item)).get(0, 0), dcgain, abs);
  },
  async mixsyn(item, { gamma, or_error }, tolerance) {
    const build = () => mixedSensitivityPlant(systemOf(item), item.weights);
    if (or_error?.startsWith("W")) expectError(build, expect.any(String), or_error);
    else await expectOptimum(build(), 1, 1, gamma, tolerance);
  },
  async hinfsyn(item, expected, tolerance) {
    const [plant, nu, ny] = [systemOf(item), item.ncon, item.nmeas];
    if (!expected.error) return expectOptimum(plant, nu, ny, expected.gamma, tolerance);
    const { status, warnings } = await tune(plant, { nu, ny, order: "full" });
    expect(status).toBe("not-stabilized");
    expect(warnings[0].message).toMatch(/\(A, B2\) is not stabilizable.*mode at 0\./);
    expect(minimalRealization(plant).order).toBe(expected.order_after_minreal);
    await expectOptimum(minimalRealization(plant), nu, ny, expected.gamma_after_minreal, tolerance);
  },
  mu({ model, blocks }, { mu }, { rel = 0, abs = 0 }) {
    const { lower, upper } = structuredSingularValue(model.M, blocks);
    for (const bound of [lower, upper]) expect(Math.abs(bound - mu)).toBeLessThanOrEqual(rel * mu + abs);
  },
  async robstab({ model, blocks }, { margin, frequency, delta }, { rel }) {
    const { model: uncertain } = parseModel(JSON.stringify({ ...model, blocks }));
    const { stabilityMargin: found } = await analyzeRobustness(uncertain, { tolerance: rel });
    for (const bound of [found.lower, found.upper]) expectRelative(bound, margin, rel);
    expectRelative(found.frequency, frequency, rel);
    expectRelative(found.delta.re.get(0, 0), delta, rel);
  },
  dare: ({ model: { A, B, Q, R } }, { X }, { rel }) =>
    expectRelative(solveRiccati(A, B, Q, R, { discrete: true }).X.get(0, 0), X[0][0], rel),
};

test.each(cases)("$id", (item) => checks[item.task](item, item.expected, item.tolerance));
