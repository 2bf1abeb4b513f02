// How much a file or a formula may hold. Each limit is checked before the memory is taken, so that a refusal is quick.

import { MudeltaError } from "./errors.ts";

const LIMITS = {
  file: [500e6, "bytes in a file"],
  study: [16e6, "bytes in a study"],
  unpacked: [1e9, "bytes of data, once unpacked"],
  states: [10_000, "states"],
  signals: [10_000, "inputs or outputs"],
  items: [2e6, "lists, cells, fields or rows"],
  nesting: [64, "levels of nesting"],
  aliases: [1000, "uses of a YAML anchor"],
  power: [100, "for the power of a matrix"],
  degree: [400, "for the degree of a power"],
  delays: [400, "delays"],
  parameters: [100_000, "entries in a tunable block"],
  formula: [400, "rows or columns in a formula"],
  products: [1e9, "multiplications in its formulas"],
} as const;

export type Limit = keyof typeof LIMITS;

export const limitOf = (limit: Limit): number => LIMITS[limit][0];

export function tooLarge(limit: Limit, subject = "It"): MudeltaError {
  const [most, what] = LIMITS[limit];
  const digits = String(most).replace(/\B(?=(\d{3})+$)/g, ",");
  return new MudeltaError("too-large", `${subject} is past the limit of ${digits} ${what}.`);
}

export function requireWithin(limit: Limit, amount: number, subject?: string): void {
  if (!(amount <= limitOf(limit))) throw tooLarge(limit, subject);
}

/** The running totals of one file. */
export class Budget {
  readonly #spent: Partial<Record<Limit, number>> = {};

  spend(limit: Limit, amount: number, subject?: string): void {
    const total = (this.#spent[limit] ?? 0) + amount;
    requireWithin(limit, total, subject);
    this.#spent[limit] = total;
  }
}
