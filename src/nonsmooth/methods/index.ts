// The methods that `minimize` offers, with the options that each takes.

import { finite, flag, nonNegative, oneOf, positive, type Rule, type Rules, satisfying } from "../../common/options.ts";
import { type LinearOptions, linearRules } from "../feasible-set.ts";
import type { Iterate, Method, Problem } from "../oracle.ts";
import { type TrustRegionSettings, trustRegion } from "../trust-region.ts";
import { type BundleQuasiNewtonSettings, bundleQuasiNewton } from "./bundle-quasi-newton.ts";
import { type DescentSubgradientSettings, descentSubgradient } from "./descent-subgradient.ts";
import { type DiscreteGradientSettings, discreteGradientMethod } from "./discrete-gradient.ts";
import { type DoublyStabilizedSettings, doublyStabilized } from "./doubly-stabilized.ts";
import { type InexactBundleSettings, inexactBundle } from "./inexact-bundle.ts";
import { type ProximalBundleSettings, proximalBundle } from "./proximal-bundle.ts";
import { capacityRules } from "./settings.ts";

/** The options of each method, beside those that all have. */
export interface MethodSettings {
  "trust-region": TrustRegionSettings;
  "proximal-bundle": ProximalBundleSettings;
  "inexact-bundle": InexactBundleSettings & LinearOptions;
  "bundle-quasi-newton": BundleQuasiNewtonSettings;
  "doubly-stabilized": DoublyStabilizedSettings & LinearOptions;
  "descent-subgradient": DescentSubgradientSettings;
  "discrete-gradient": DiscreteGradientSettings;
}

export type MinimizeMethod =
  | "trust-region"
  | "proximal-bundle"
  | "inexact-bundle"
  | "bundle-quasi-newton"
  | "doubly-stabilized"
  | "descent-subgradient"
  | "discrete-gradient";

export interface Offer<Settings> {
  run(problem: Problem, start: Iterate, tolerance: number, settings: Settings): Method;
  readonly rules: Rules<Settings>;
  /** The defaults of these options. */
  readonly tolerance: number;
  readonly maxEvaluations: number;
}

const fraction: Rule = satisfying(
  (value) => typeof value === "number" && value > 0 && value <= 1,
  "a number above 0 and at most 1",
);
const { maxCuts } = capacityRules;
const proximal = { maxCuts, proximity: positive, minDecrease: positive };

export const methods: { readonly [Name in MinimizeMethod]: Offer<MethodSettings[Name]> } = {
  "trust-region": {
    run: trustRegion,
    rules: { maxCuts, radius: positive, acceptance: fraction, expansion: fraction, secondOrder: flag, bundling: flag },
    tolerance: 1e-6,
    maxEvaluations: 10_000,
  },
  "proximal-bundle": {
    run: proximalBundle,
    rules: { ...proximal, margin: positive },
    tolerance: 1e-5,
    maxEvaluations: 10_000,
  },
  "inexact-bundle": {
    run: inexactBundle,
    rules: { ...proximal, ...linearRules, margin: positive, noise: nonNegative },
    tolerance: 1e-5,
    maxEvaluations: 10_000,
  },
  "bundle-quasi-newton": {
    run: bundleQuasiNewton,
    rules: { ...proximal, quasiNewton: flag, maxIncrease: positive },
    tolerance: 1e-5,
    maxEvaluations: 10_000,
  },
  "doubly-stabilized": {
    run: doublyStabilized,
    rules: {
      ...linearRules,
      maxCuts,
      noise: nonNegative,
      stabilization: oneOf(["both", "proximal", "level"]),
      lowerBound: finite,
    },
    tolerance: 1e-5,
    maxEvaluations: 10_000,
  },
  "descent-subgradient": {
    run: descentSubgradient,
    rules: { maxCuts, maxStep: positive },
    tolerance: 1e-5,
    maxEvaluations: 100_000,
  },
  "discrete-gradient": {
    run: discreteGradientMethod,
    rules: { maxCuts, radius: positive },
    tolerance: 1e-6,
    maxEvaluations: 1_000_000,
  },
};
