import { wordsOf } from "./syntax.ts";

/** The names of definitions, each after those that its formula uses. Many tools sort the keys when they save a file. */
export function inOrderOfUse(definitions: ReadonlyMap<string, unknown>): string[] {
  const [started, done] = [new Set<string>(), new Set<string>()];
  const pending = [...definitions.keys()].reverse();
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (started.has(name)) {
      done.add(name);
      continue;
    }
    started.add(name);
    pending.push(name);
    const formula = definitions.get(name);
    for (const word of typeof formula === "string" ? wordsOf(formula) : [])
      if (definitions.has(word) && !started.has(word)) pending.push(word);
  }
  return [...done];
}
