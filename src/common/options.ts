// Checking of options objects. Each option has a rule: a zod schema, and the words that say what it takes.

import * as z from "zod/mini";
import { MudeltaError } from "./errors.ts";
import { describe, suggestion } from "./text.ts";

export interface Rule {
  readonly schema: z.ZodMiniType;
  readonly expects: string;
}

/** One rule for every key of an options type. */
export type Rules<Options> = { readonly [Key in keyof Options]-?: Rule };

export const finite: Rule = { schema: z.number(), expects: "a finite number" };
export const positive: Rule = { schema: z.number().check(z.positive()), expects: "a positive number" };
export const nonNegative: Rule = { schema: z.number().check(z.nonnegative()), expects: "a number of at least 0" };
export const count: Rule = { schema: z.int().check(z.nonnegative()), expects: "a whole number of at least 0" };
export const positiveCount: Rule = { schema: z.int().check(z.positive()), expects: "a whole number of at least 1" };
export const flag: Rule = { schema: z.boolean(), expects: "true or false" };
export const text: Rule = { schema: z.string().check(z.minLength(1)), expects: "a non-empty string" };
export const callback: Rule = satisfying((value) => typeof value === "function", "a function");
/** For a value that its reader checks, with a more precise message. */
export const checkedLater: Rule = { schema: z.unknown(), expects: "anything" };

export function satisfying(test: (value: unknown) => boolean, expects: string): Rule {
  return { schema: z.custom(test), expects };
}

export function oneOf(names: readonly string[]): Rule {
  return { schema: z.enum(names), expects: `one of ${names.map((name) => `"${name}"`).join(", ")}` };
}

export function either(first: Rule, second: Rule): Rule {
  return { schema: z.union([first.schema, second.schema]), expects: `${first.expects} or ${second.expects}` };
}

export function listOf(item: Rule): Rule {
  return { schema: z.array(item.schema), expects: `an array, each entry ${item.expects}` };
}

/** Throws unless a positional argument obeys its rule. */
export function checkArgument(name: string, value: unknown, rule: Rule): void {
  if (!rule.schema.safeParse(value).success) {
    throw new MudeltaError("invalid-argument", `${name} must be ${rule.expects}, not ${describe(value)}.`);
  }
}

/** Throws for an unknown option, a value against its rule, or a `required` option that is missing. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Rules<Options>,
  required: readonly (keyof Options & string)[] = [],
): void {
  const list = (): string => ` Its options are ${Object.keys(rules).join(", ")}.`;
  if (typeof options !== "object" || options === null || Array.isArray(options) || "inputCount" in options) {
    const problem = `The options of ${owner} must be an object, not ${describe(options)}.`;
    throw new MudeltaError("invalid-option", problem + list());
  }
  for (const [key, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, key)) {
      const hint = suggestion(key, Object.keys(rules)) || list();
      throw new MudeltaError("invalid-option", `${owner} has no option "${key}".${hint}`);
    }
    const rule = rules[key as keyof Options];
    if (value !== undefined && !rule.schema.safeParse(value).success) {
      throw new MudeltaError(
        "invalid-option",
        `Option "${key}" of ${owner} must be ${rule.expects}, not ${describe(value)}.`,
      );
    }
  }
  const missing = required.find((key) => options[key] === undefined);
  if (missing)
    throw new MudeltaError("invalid-option", `${owner} needs the option "${missing}": ${rules[missing].expects}.`);
}
