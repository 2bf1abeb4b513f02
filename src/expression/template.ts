// The `model` template.

import { MudeltaError } from "../common/errors.ts";
import { checkOptions } from "../common/options.ts";
import type { Combined } from "../lft/algebra.ts";
import { type LftModel, type Model, type ModelLike, toLft } from "../lft/model.ts";
import { systemRules } from "../lti/construct.ts";
import type { SystemOptions } from "../lti/state-space.ts";
import { evaluateExpression } from "./evaluate.ts";

export type ModelTemplate = <Values extends ModelLike[]>(
  text: TemplateStringsArray,
  ...values: Values
) => Combined<Values>;

/** The text of a template with a name in the place of each value, and the values by those names. */
export function withNamedValues(
  pieces: readonly string[],
  values: readonly ModelLike[],
): { text: string; scope: Map<string, LftModel> } {
  const names = values.map((_, k) => `\${${k + 1}}`);
  return {
    text: pieces.map((piece, k) => piece + (names[k] ?? "")).join(""),
    scope: new Map(names.map((name, k) => [name, toLft(values[k], name)])),
  };
}

function evaluateTemplate(pieces: readonly string[], values: readonly ModelLike[], options: SystemOptions): Model {
  const { text, scope } = withNamedValues(pieces, values);
  const dt = options.dt ?? [...scope.values()].map((value) => value.dt).find(Boolean);
  return evaluateExpression(
    text,
    scope,
    { ...options, dt },
    (name) => ` In a template, a variable is written \${${name}}.`,
  );
}

/**
 * A model from a formula in s. Numbers, matrices, systems and blocks can be put in.
 * @example model`${k} / (s^2 + 0.4 s + ${k})`
 */
export function model<Values extends ModelLike[]>(text: TemplateStringsArray, ...values: Values): Combined<Values>;
/**
 * The template with signal names, or with a sample time for a formula in z.
 * @example model({ dt: 0.1 })`0.5 / (z - 0.5)`
 */
export function model(options: SystemOptions): ModelTemplate;
export function model(first: TemplateStringsArray | SystemOptions, ...values: ModelLike[]): Model | ModelTemplate {
  if (Array.isArray(first)) return evaluateTemplate(first, values, {});
  if (typeof first === "string")
    throw new MudeltaError("invalid-argument", "model is a template: write model`1 / (s + 1)`, without brackets.");
  const options = first as SystemOptions;
  checkOptions("model", options, systemRules);
  return ((text, ...given) => evaluateTemplate(text, given, options)) as ModelTemplate;
}
