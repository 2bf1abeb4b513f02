// Text as people save it. Every reader of text starts here.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";

/** The bytes 0x80 to 0x9f of Windows-1252, which some versions of Node decode as control characters. */
const WINDOWS = "€ ‚ƒ„…†‡ˆ‰Š‹Œ Ž  ‘’“”•–—˜™š›œ žŸ";
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** For character classes: what word processors and web pages put for a minus sign, and for a space. */
export const MINUS_SIGNS = "\u2010-\u2013\u2212\ufe63";
export const ODD_SPACES = "\u00a0\u2000-\u200a\u202f\u3000";
const LOOKALIKE = new RegExp(`([${MINUS_SIGNS}])|([${ODD_SPACES}])|[\uff01-\uff5e]`, "g");

/** The text of a file, with \n for its line ends, and without a byte-order mark or the code fence of a pasted text. */
export function decodeText(content: string | Uint8Array): string {
  requireWithin("file", content.length);
  const text = (typeof content === "string" ? content : decodeBytes(content))
    .replace(/^\uFEFF/, "")
    .replace(/\r\n?/g, "\n");
  const fence = /^\s*```.*/.exec(text)?.[0];
  if (!fence || !text.trimEnd().endsWith("\n```")) return text;
  return fence.replace(/`.*/, "") + text.slice(fence.length, text.lastIndexOf("```"));
}

function decodeBytes(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const encoding =
    (first === 0xff && second === 0xfe) || (first > 0 && second === 0)
      ? "utf-16le"
      : (first === 0xfe && second === 0xff) || (first === 0 && second > 0)
        ? "utf-16be"
        : "utf-8";
  const text = decodeStrictly(bytes, encoding) ?? decodeCodePage(bytes);
  if (text.includes("\0")) throw new MudeltaError("invalid-file", "It is not a text file, or it is damaged.");
  return text;
}

export function decodeStrictly(bytes: Uint8Array, encoding: string): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Digits are the same in every code page, so a wrong guess can spoil a name but changes no number. */
export function decodeCodePage(bytes: Uint8Array): string {
  // In these two, half of a character can look like a backslash, which would start an escape.
  const doubled = bytes.some((byte, k) => byte === 0x5c && bytes[k - 1] > 0x80);
  return (
    (doubled ? (decodeStrictly(bytes, "shift_jis") ?? decodeStrictly(bytes, "gbk")) : undefined) ??
    new TextDecoder("windows-1252").decode(bytes).replace(/[\x80-\x9f]/g, (code) => WINDOWS[code.charCodeAt(0) - 0x80])
  );
}

/** ASCII for typographic minus signs, odd spaces and full-width forms. Unicode's own folding would make 10² into 102. */
export function toPlainCharacters(text: string): string {
  return text.replace(LOOKALIKE, (wide, minus, space) =>
    minus ? "-" : space ? " " : String.fromCharCode(wide.charCodeAt(0) - 0xfee0),
  );
}

/** The number that a text spells with a decimal point, if it is nothing else. */
export function parseDecimal(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number(text);
  const plain = toPlainCharacters(text).trim();
  return DECIMAL.test(plain) ? Number(plain) : undefined;
}

/** The shortest text that every language reads back as the same double, the sign of zero included. */
export function formatExactly(value: number): string {
  return Object.is(value, -0) ? "-0.0" : String(value);
}

export function lineAt(text: string, position: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < position; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** A user's name, with an escape for whatever could end a comment or a cell, continue a line or reorder the display. */
export function escapeName(name: string): string {
  return name.replace(/[^\w .:()[\]-]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
