// The words of MATLAB text. Spaces matter there: in brackets, `1 -2` is two entries and `1 - 2` is one.

import { MudeltaError } from "../../common/errors.ts";
import { describe } from "../../common/text.ts";
import { lineAt, toPlainCharacters } from "../text.ts";

export const NAME = /[A-Za-z]\w*/y;
export const NUMBER = /(\d+(\.(?![*/^']|\.\.)\d*)?|\.\d+)([ed][+-]?\d+)?/iy;
const BLOCK_MARK = /^[ \t]*[%#]([{}])[ \t]*$/gm;

/** A text as a literal. Control characters cannot stand in one, so they are joined on by their codes. */
export function quoteMatlab(text: string): string {
  const parts = text
    .split(/(\p{Cc})/u)
    .map((part, k) => (k % 2 ? `char(${part.charCodeAt(0)})` : `'${part.replaceAll("'", "''")}'`));
  return parts.length === 1 ? parts[0] : `[${parts.join(" ")}]`;
}

export class Tokens {
  /** Whether a space came before the next word. */
  spaced = false;
  readonly #original: string;
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    [this.#original, this.#text] = [text, toPlainCharacters(text)];
    this.advance(0);
  }

  get line(): number {
    return lineAt(this.#text, this.#at);
  }

  /** A character to come, or an empty string past the end. */
  peek(ahead = 0): string {
    return this.#text.charAt(this.#at + ahead);
  }

  eat(word: string): boolean {
    if (!this.#text.startsWith(word, this.#at)) return false;
    this.advance(word.length);
    return true;
  }

  expect(word: string): void {
    if (!this.eat(word)) throw this.unexpected(`"${word}"`);
  }

  match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    if (!pattern.test(this.#text)) return undefined;
    const word = this.#text.slice(this.#at, pattern.lastIndex);
    this.advance(word.length);
    return word;
  }

  /** The text between the quotes that come next. */
  quoted(): string {
    const quote = this.peek();
    let length = 1;
    for (
      ;
      this.peek(length) !== quote || this.peek(length + 1) === quote;
      length += this.peek(length) === quote ? 2 : 1
    )
      if ("\n".includes(this.peek(length))) throw new MudeltaError("invalid-file", "A text has no closing quote.");
    const text = this.#original.slice(this.#at + 1, this.#at + length).replaceAll(quote + quote, quote);
    this.advance(length + 1);
    return text;
  }

  unexpected(wanted: string): MudeltaError {
    const [rest] = this.#original.slice(this.#at, this.#at + 20).split("\n");
    const found = rest ? describe(rest) : `the end of the ${this.peek() ? "line" : "file"}`;
    return new MudeltaError("invalid-file", `Expected ${wanted}, and found ${found}.`);
  }

  /** Moves on by some characters, and then past spaces, comments and continued line ends. */
  advance(length: number): void {
    const text = this.#text;
    const start = this.#at + length;
    const lineEnd = (from: number): number => (text.includes("\n", from) ? text.indexOf("\n", from) : text.length);
    for (this.#at = start; ; ) {
      const next = text[this.#at];
      if (next === " " || next === "\t") this.#at++;
      else if (next === "%" || next === "#") this.#at = lineEnd(this.#blockEnd());
      else if (next === "…" || (next === "." && text.startsWith("...", this.#at))) this.#at = lineEnd(this.#at) + 1;
      else break;
    }
    this.spaced = this.#at > start;
  }

  /** The end of the block comment that starts here, if one does. They nest. */
  #blockEnd(): number {
    const text = this.#text;
    if (this.peek(1) !== "{") return this.#at;
    const start = text.lastIndexOf("\n", this.#at) + 1;
    const end = text.indexOf("\n", start);
    if (end < 0 || text.slice(start, end).trim().length > 2) return this.#at;
    BLOCK_MARK.lastIndex = start;
    for (let depth = 0, mark = BLOCK_MARK.exec(text); mark; mark = BLOCK_MARK.exec(text)) {
      depth += mark[1] === "{" ? 1 : -1;
      if (depth === 0) return mark.index;
    }
    throw new MudeltaError("invalid-file", "A block comment is not closed.");
  }
}
