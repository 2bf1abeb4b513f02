// What the heading of a column says: its quantity, its unit, and its entry of a transfer matrix.

import type { ModelFileOptions } from "../file-options.ts";
import { toPlainCharacters } from "../text.ts";

export type Quantity = "frequency" | "real" | "imaginary" | "magnitude" | "phase";

export interface Heading {
  readonly text: string;
  readonly column: number;
  readonly quantity: Quantity;
  /** 0 for a proper name. A heading that only hints at its quantity counts if no better one does. */
  readonly rank: number;
  readonly unit: string | undefined;
  /** The numbers of its output and its input. */
  readonly entry: readonly [number, number] | undefined;
}

const word = (pattern: string, flags = "i"): RegExp => new RegExp(`(?<!\\p{L})(?:${pattern})(?!\\p{L})`, `u${flags}`);

const FREQUENCY_UNITS: readonly [NonNullable<ModelFileOptions["frequencyUnit"]>, RegExp][] = [
  ["rad/s", word("rad(ian)?s? ?(/|per|p)? ?s(ec(ond)?)?")],
  ["Hz", word("hz|hertz")],
  ["kHz", word("khz")],
  ["GHz", word("ghz")],
  // In one letter case these two cannot be told apart.
  ["mHz", word("mHz", "")],
  ["MHz", word("MHz", "")],
];
const DECIBELS = word("d ?b|decibels?");
/** Words for it, a dash or a 1 for no unit, or a ratio of two units. */
const ABSOLUTE = [word("abs(olute)?|lin(ear)?"), /[([] ?(-|1|(?!db)[\p{L}°]+ ?\/ ?[\p{L}°]+) ?[)\]]/iu];
const DEGREES = [word("deg(rees?|s)?"), /[°º˚]/];
const RADIANS = word("rad(ians?)?");
/** A factor or a logarithm changes what the unit beside it means. */
const SCALED = /log|norm|π|(?<!\p{L})pi(?!\p{L})|10|[×*]|\bx ?\d|\/ ?\d/iu;
/** Such a column is about the response, and is not the response. */
const STATISTIC = word("err(or)?|std|dev(iation)?|sigma|uncertainty|coherence|margin|variance");

/** The first that matches decides, so "Re G(jω)" is a real part and no frequency. */
const NAMES: readonly [Quantity, number, RegExp][] = [
  ["real", 0, word("re|real(teil|part)?")],
  ["imaginary", 0, word("im|imag(in\\p{L}+)?")],
  ["phase", 0, new RegExp(`${word("phase|phs|angle|arg|phi|φ").source}|∠`, "iu")],
  ["magnitude", 0, new RegExp(`${word("mag(nitude)?|gain|abs|modulus|betrag").source}|\\|.+\\|`, "iu")],
  ["magnitude", 1, word("amp(l(itude)?)?")],
  ["frequency", 0, word("fr[eé]q\\p{L}*")],
  ["frequency", 1, /^[#% ]*(f|w|ω|omega)(?!\p{L})/iu],
];

/** With spaces between the words of freq_hz and GainDeg. */
function spaced(text: string): string {
  return toPlainCharacters(text)
    .replace(/[_\s]+|(?<=\p{L})(?=dB)/gu, " ")
    .replace(/(?<=\p{Ll}{2}|\b(?:Re|Im))(?=\p{Lu})/gu, " ");
}

function unitOf(quantity: Quantity, text: string): string | undefined {
  const has = (patterns: readonly RegExp[]): boolean => patterns.some((pattern) => pattern.test(text));
  if (quantity === "magnitude")
    return DECIBELS.test(text) ? "dB" : has(ABSOLUTE) && !SCALED.test(text) ? "absolute" : undefined;
  const found =
    quantity === "frequency"
      ? FREQUENCY_UNITS.filter(([, pattern]) => pattern.test(text)).map(([unit]) => unit)
      : [...(has(DEGREES) ? ["degrees"] : []), ...(RADIANS.test(text) ? ["radians"] : [])];
  return found.length === 1 && !SCALED.test(text.replace(PAIR, "")) ? found[0] : undefined;
}

const PAIR = /(\d+) ?(?:,| |\]\[|\)\() ?(\d+)/;

function entryOf(text: string): [number, number] | undefined {
  const [output, input] = [word("(?:y|out(?:put)?) ?(\\d+)"), word("(?:u|in(?:put)?) ?(\\d+)")].map((name) =>
    name.exec(text),
  );
  if (output && input) return [Number(output[1]), Number(input[1])];
  const [, i, j] = PAIR.exec(text) ?? /(?<!\d)(\d)(\d)(?!\d)/.exec(text) ?? [];
  return i === undefined ? undefined : [Number(i), Number(j)];
}

export function readHeading(given: string, column: number): Heading | undefined {
  const text = spaced(given.slice(0, 200));
  if (STATISTIC.test(text)) return undefined;
  const byUnit = (["frequency", "phase", "magnitude"] as const).find((quantity) =>
    quantity === "magnitude" ? DECIBELS.test(text) : unitOf(quantity, text),
  );
  const [quantity, rank] = NAMES.find(([, , name]) => name.test(text)) ?? [byUnit, 2];
  return quantity && { text: given, column, quantity, rank, unit: unitOf(quantity, text), entry: entryOf(text) };
}
