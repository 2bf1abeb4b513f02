// The YAML of a study, within limits, and tidied of what editors and word processors do to it.

import { Composer, type CST, type Document, isMap, isScalar, isSeq, Lexer, LineCounter, type Node, Parser } from "yaml";
import { MudeltaError } from "../common/errors.ts";
import { Budget, limitOf, requireWithin, tooLarge } from "../common/limits.ts";
import { looksLikeJson, toStrictJson } from "./json.ts";
import type { Fields } from "./model-keys.ts";
import { decodeText, ODD_SPACES, parseDecimal } from "./text.ts";

/** The sections whose entries hold options. */
const WITH_OPTIONS = ["uncertain", "tunable", "goals"];
/** The options whose values are words of the format. */
const CHOICES = ["structure", "norm"];
/** The options whose ends may be infinite, which JSON has no number for. */
const INTERVALS = ["range", "band"];
/** The keys whose values stay text, even if they look like numbers. */
const TEXTUAL = ["description", "loop", "file", "variable", "name", "inputs", "outputs", "from", "to"];

export function parseStudyText(content: string | Uint8Array): { root: Node; fields: Fields; lines: LineCounter } {
  requireWithin("study", content.length);
  const text = decodeText(content).replace(new RegExp(`[${ODD_SPACES}]`, "g"), " ");
  // YAML covers JSON, but for its comments.
  const source = looksLikeJson(text) && /(^|[ \t])\/[/*]/m.test(text) ? toStrictJson(text) : text;
  const lines = new LineCounter();
  const document = parseShallow(source, lines);
  const refuse = (offset: number, message: string): MudeltaError =>
    new MudeltaError("invalid-file", `Line ${lines.linePos(offset).line}: ${message}.`);
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) throw refuse(fault.pos[0], fault.message);
  if (!isMap(document.contents))
    throw new MudeltaError("invalid-file", 'A study is a mapping that starts with "mudelta: 1".');
  tidy(document.contents, [], refuse);
  return { root: document.contents, fields: toFields(document), lines };
}

/** The library's own stages, with a look at the depth after each word: it would go on until the stack overflows. */
function parseShallow(source: string, lines: LineCounter): Document {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  function* tokens(): Generator<CST.Token> {
    for (const word of new Lexer().lex(source)) {
      yield* parser.next(word);
      requireWithin("nesting", parser.stack.length - 2);
    }
    yield* parser.end();
  }
  // The library compares each key with all before it, which takes too long in a large mapping.
  // A directive for YAML 1.1 would make the signals y and n into true and false.
  const [document, ...others] = new Composer({ uniqueKeys: false, schema: "core", merge: false }).compose(
    tokens(),
    true,
    source.length,
  );
  if (others.some(({ contents }) => !isScalar(contents) || contents.value !== null))
    throw new MudeltaError("invalid-file", "It holds several YAML documents, and a study is one.");
  return document;
}

function tidy(node: unknown, path: readonly string[], refuse: (offset: number, message: string) => Error): void {
  if (isSeq(node)) {
    const inner = [...path, ""];
    for (const item of node.items) tidy(item, inner, refuse);
  } else if (isScalar(node) && typeof node.value === "string") {
    const names = path[0] === "goals" && path[2] === "models";
    if (path.length === 3 && WITH_OPTIONS.includes(path[0]) && CHOICES.includes(path[2]))
      node.value = node.value.trim().toLowerCase();
    else if (INTERVALS.some((key) => path.includes(key, 2)) && /^[+-]?inf(inity)?$/i.test(node.value))
      node.value = node.value.startsWith("-") ? -Infinity : Infinity;
    else if (!names && !path.some((key) => TEXTUAL.includes(key))) node.value = parseDecimal(node.value) ?? node.value;
  } else if (isMap(node)) {
    const seen = new Set<string>();
    for (const { key, value } of node.items) {
      if (!isScalar(key)) throw refuse(node.range?.[0] ?? 0, "A key must be a plain word");
      if (key.value === "<<")
        throw refuse(key.range?.[0] ?? 0, "A merge key is not part of YAML 1.2. Write the keys out");
      const options =
        WITH_OPTIONS.includes(path[0]) && (path.length === 2 || (path.length === 3 && path[2] === "poles"));
      const ours = path.length === 0 || options || node.has("file");
      if (ours && typeof key.value === "string") key.value = inOurCase(key.value);
      const name = String(key.value);
      if (seen.has(name)) throw refuse(key.range?.[0] ?? 0, `The key "${name}" appears twice`);
      seen.add(name);
      tidy(value, [...path, name], refuse);
    }
  }
}

/** Range and RANGE are range, and MinDecay and min_decay are minDecay. */
function inOurCase(key: string): string {
  const lower = key === key.toUpperCase() ? key.toLowerCase() : key.charAt(0).toLowerCase() + key.slice(1);
  return lower.replace(/[_ -]([a-z])/gi, (_, letter: string) => letter.toUpperCase());
}

function toFields(document: Document): Fields {
  let fields: Fields;
  try {
    fields = document.toJS({ maxAliasCount: limitOf("aliases") + 1 });
  } catch (error) {
    const { message } = error as Error;
    if (message.startsWith("Excessive alias count")) throw tooLarge("aliases");
    throw new MudeltaError("invalid-file", `${message}. Quote a value that starts with * or &.`, { cause: error });
  }
  // Aliases make a value larger and deeper than its text, or endless.
  const budget = new Budget();
  const measure = (value: unknown, depth: number): void => {
    if (typeof value !== "object" || value === null) return;
    requireWithin("nesting", depth);
    const inner = Object.values(value);
    budget.spend("items", 1);
    budget.spend("unpacked", 64 * inner.length);
    for (const entry of inner) measure(entry, depth + 1);
  };
  measure(fields, 1);
  return fields;
}
