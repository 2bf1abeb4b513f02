// The entries of a study that an operating point can set. They are replaced in its text, so that a job is an ordinary
// study, its errors keep their lines, and a YAML alias follows its anchor.

import { isMap, isScalar, isSeq } from "yaml";
import { parseStudyText } from "../../io/study-text.ts";
import { decodeText } from "../../io/text.ts";

export interface Entry {
  /** As in "uncertain.k.range[0]". */
  readonly path: string;
  /** What takes its place: a number, the name of a file, or that of a variable in a file. */
  readonly kind: "number" | "file" | "variable";
  readonly start: number;
  readonly end: number;
}

export interface StudySource {
  readonly text: string;
  readonly entries: readonly Entry[];
  /** The model files that it names. */
  readonly files: readonly string[];
}

export function readSource(content: Uint8Array): StudySource {
  const text = decodeText(content);
  const { root, fields } = parseStudyText(text);
  const entries: Entry[] = [];
  const visit = (node: unknown, path: string): void => {
    if (isMap(node)) for (const { key, value } of node.items) visit(value, path ? `${path}.${key}` : String(key));
    else if (isSeq(node)) for (const [k, item] of node.items.entries()) visit(item, `${path}[${k}]`);
    else if (isScalar(node) && node.range) {
      const [kind, [start, end]] = [kindOf(path, node.value), node.range];
      if (kind && !text.slice(start, end).includes("\n")) entries.push({ path, kind, start, end });
    }
  };
  visit(root, "");
  return { text, entries, files: filesIn(fields) };
}

function kindOf(path: string, value: unknown): Entry["kind"] | undefined {
  if (value === null || path === "mudelta") return undefined;
  if (typeof value === "number" || /^(define|models\.[^.]+)\.[^.]+$/.test(path)) return "number";
  return (["file", "variable"] as const).find((key) => !path.startsWith("loop.") && path.endsWith(`.${key}`));
}

function filesIn(value: unknown): string[] {
  if (typeof value !== "object" || value === null) return [];
  return "file" in value && typeof value.file === "string" ? [value.file] : Object.values(value).flatMap(filesIn);
}

export function withValues({ text }: StudySource, values: ReadonlyMap<Entry, number | string>): string {
  return [...values]
    .sort(([a], [b]) => b.start - a.start)
    .reduce((whole, [{ start, end }, value]) => whole.slice(0, start) + JSON.stringify(value) + whole.slice(end), text);
}
