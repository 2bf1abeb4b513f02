// From text to a syntax tree. The mathjs parser settles precedence and brackets. Operands, implied products and matrix
// literals are read here first, as it takes s(s + 1)^2 for the square of a call, and [1 -2] for one entry.

import { create, type MathNode, type OperatorNode, type ParenthesisNode, parseDependencies } from "mathjs/number";
import { MudeltaError } from "../common/errors.ts";

export type Syntax =
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "matrix"; readonly rows: Syntax[][] }
  | { readonly kind: "call"; readonly name: string; readonly argument: Syntax }
  | { readonly kind: "+" | "-" | "*" | "/" | "^"; readonly left: Syntax; readonly right: Syntax };

interface Token {
  readonly text: string;
  /** The white space before it. */
  readonly space: string;
}

const NUMBER = /^\.?\d/;
const NAME = /^[\p{L}_$]/u;
const TOKEN = /(\s*)((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\$\{\d+\}|[\p{L}_][\p{L}\p{N}_]*|\S)/gu;
const DASHES = /[−–]/g;
const FUNCTIONS = ["exp", "sqrt"];
/** Stands for an implied product. It binds like `*`, and a user cannot write it. */
const IMPLIED = ".*";
const MOST_TOKENS = 5000;
const DEEPEST = 100;
const LONGEST_CHAIN = 500;

let parser: ((text: string) => MathNode) | undefined;

export const invalid = (message: string): MudeltaError => new MudeltaError("invalid-argument", message);
const tooLong = (): MudeltaError => new MudeltaError("too-large", "The expression is too long.");
const isOperand = (text: string): boolean => NUMBER.test(text) || NAME.test(text);
const opens = (text: string): boolean => text === "(" || text === "[";
const closes = (text: string): boolean => text === ")" || text === "]";
const starts = ({ text }: Token): boolean => isOperand(text) || opens(text);
const ends = ({ text }: Token): boolean => isOperand(text) || closes(text);

/** A name is a word, or a number in braces after a dollar sign for a value of a template. */
export function parseExpression(text: string): Syntax {
  const tokens = Array.from(text.replace(DASHES, "-").matchAll(TOKEN), ([, space, word]) => ({ space, text: word }));
  if (tokens.length > MOST_TOKENS) throw tooLong();
  const stray = tokens.find(({ text: word }) => word === "$" || !(isOperand(word) || "+-*/^()[],;".includes(word)));
  if (stray) throw invalid(`"${stray.text}" has no meaning in an expression.`);
  const tree = read(tokens);
  requireShallow(tree, 0);
  return tree;
}

/** Its names, numbers and marks, each once. The e of 1e-3 is no name. */
export function wordsOf(text: string): Set<string> {
  return new Set(Array.from(text.replace(DASHES, "-").matchAll(TOKEN), ([, , word]) => word));
}

export function partsOf(node: Syntax): Syntax[] {
  if (node.kind === "number" || node.kind === "name") return [];
  return node.kind === "matrix" ? node.rows.flat() : node.kind === "call" ? [node.argument] : [node.left, node.right];
}

/** Whatever walks the tree recurses, and so has room on the stack. */
function requireShallow(node: Syntax, depth: number): void {
  if (depth > LONGEST_CHAIN) throw tooLong();
  for (const part of partsOf(node)) requireShallow(part, depth + 1);
}

/** The index of the bracket that closes the one at `start`. */
function partner(tokens: readonly Token[], start: number): number {
  const wanted = tokens[start].text === "(" ? ")" : "]";
  for (let k = start, depth = 0; k < tokens.length; k++) {
    depth += Number(opens(tokens[k].text)) - Number(closes(tokens[k].text));
    if (depth > DEEPEST) throw new MudeltaError("too-large", "The brackets are nested too deeply.");
    if (depth === 0 && tokens[k].text === wanted) return k;
    if (depth === 0) break;
  }
  throw invalid(`A "${tokens[start].text}" has no matching "${wanted}".`);
}

function read(tokens: readonly Token[]): Syntax {
  const operands: Syntax[] = [];
  const words: string[] = [];
  for (let k = 0, open = 0; k < tokens.length; k++) {
    const { text } = tokens[k];
    const afterOperand = k > 0 && ends(tokens[k - 1]);
    if (afterOperand && NUMBER.test(text)) throw invalid(`An operator is missing before ${text}.`);
    if (afterOperand && starts(tokens[k])) words.push(IMPLIED);
    const call = FUNCTIONS.includes(text) && tokens[k + 1]?.text === "(";
    const last = call ? partner(tokens, k + 1) : opens(text) ? partner(tokens, k) : k;
    if (call) operands.push({ kind: "call", name: text, argument: read(tokens.slice(k + 2, last)) });
    else if (text === "[") operands.push({ kind: "matrix", rows: readRows(tokens.slice(k + 1, last)) });
    else if (NUMBER.test(text)) operands.push({ kind: "number", value: Number(text) });
    else if (NAME.test(text)) operands.push({ kind: "name", name: text });
    else {
      open += Number(text === "(") - Number(text === ")");
      if (open < 0 || "],;".includes(text) || !(afterOperand || "+-(".includes(text)))
        throw invalid(`"${text}" is out of place${k > 0 ? ` after "${tokens[k - 1].text}"` : ""}.`);
      words.push(text);
      continue;
    }
    words.push(`v${operands.length - 1}`);
    k = last;
  }
  const final = tokens.at(-1);
  if (!final || !ends(final)) throw invalid(`A value is missing${final ? ` after "${final.text}"` : ""}.`);
  parser ??= create({ parseDependencies }).parse;
  return convert(parser(words.join(" ")), operands, 0);
}

function convert(node: MathNode, operands: readonly Syntax[], depth: number): Syntax {
  if (depth > LONGEST_CHAIN + DEEPEST) throw tooLong();
  if (node.type === "ParenthesisNode") return convert((node as ParenthesisNode).content, operands, depth + 1);
  if (node.type === "SymbolNode") return operands[Number(node.toString().slice(1))];
  const { op, args } = node as unknown as { op: "+" | "-" | "*" | "/" | "^" | typeof IMPLIED; args: OperatorNode[] };
  if (op === IMPLIED && args[0].op === ("/" as string))
    throw invalid("An implied product after a division is ambiguous. Add brackets, as in 1/(2s) or (1/2)s.");
  // MATLAB reads it from the left, and mathjs from the right.
  if (op === "^" && isPower(args[1])) throw invalid("A power of a power is ambiguous. Add brackets, as in (s^2)^3.");
  const [left, right] = args.map((argument) => convert(argument, operands, depth + 1));
  if (right) return { kind: op === IMPLIED ? "*" : op, left, right };
  return op === "-" ? { kind: "*", left: { kind: "number", value: -1 }, right: left } : left;
}

function isPower({ op, args }: OperatorNode): boolean {
  return op === "^" || (args?.length === 1 && isPower(args[0] as OperatorNode));
}

/** Commas and spaces part entries, and semicolons and line breaks part rows. `1 -2` is two entries, and `1 - 2` one. */
function readRows(tokens: readonly Token[]): Syntax[][] {
  const rows: Token[][][] = [[[]]];
  for (let k = 0; k < tokens.length; k++) {
    const { text, space } = tokens[k];
    const afterOperand = k > 0 && ends(tokens[k - 1]);
    const signed = "+-".includes(text) && tokens[k + 1]?.space === "";
    const fresh = afterOperand && space !== "" && (signed || starts(tokens[k]));
    if (text === ";" || (fresh && space.includes("\n"))) rows.push([[]]);
    else if (text === "," || fresh) rows[rows.length - 1].push([]);
    if (text === ";" || text === ",") continue;
    const last = opens(text) ? partner(tokens, k) : k;
    rows[rows.length - 1].at(-1)?.push(...tokens.slice(k, last + 1));
    k = last;
  }
  const filled = rows.filter((row) => row.length > 1 || row[0].length > 0);
  if (filled.length === 0) throw invalid("A matrix needs at least one entry.");
  return filled.map((row) => row.map(read));
}
