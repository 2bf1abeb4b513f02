// Compares the signatures that the built package exports with api.txt, or with `--write` records them there.
// Types that are not exported are listed too if an export refers to them, since users depend on their shape.
// A class, function or constant may not be reached that way: it would make the implementation part of the promise.

import { readFileSync, writeFileSync } from "node:fs";
import ts from "typescript";
import manifest from "../package.json" with { type: "json" };

const entries = Object.entries(manifest.exports).flatMap(([name, target]) =>
  typeof target === "string" ? [] : [[name.replace(".", manifest.name), target.types]],
);
const program = ts.createProgram(
  entries.map(([, path]) => path),
  { module: ts.ModuleKind.NodeNext, skipLibCheck: true },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });
const resolve = (symbol: ts.Symbol): ts.Symbol =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isOurs = (node: ts.Node): boolean => !node.getSourceFile().fileName.includes("node_modules/");

const statementsOf = (symbol: ts.Symbol | undefined): ts.Node[] =>
  ((symbol && resolve(symbol).declarations) ?? [])
    .map((declaration) => (ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration))
    .filter((statement) => isOurs(statement) && statement.parent && ts.isSourceFile(statement.parent));
// The bundler adds $1 to a name that it meets twice.
const print = (node: ts.Node): string =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^(export )?(declare )?/, "")
    .replace(/\b\$\d+/g, "");

const reached = new Set<ts.Node>();
function reach(symbol: ts.Symbol | undefined): void {
  for (const statement of statementsOf(symbol)) {
    if (reached.has(statement)) continue;
    reached.add(statement);
    const visit = (node: ts.Node): void => {
      if (ts.isIdentifier(node)) reach(checker.getSymbolAtLocation(node));
      if (ts.isTupleTypeNode(node) || ts.isTypeLiteralNode(node) || ts.isMappedTypeNode(node))
        ts.setEmitFlags(node, ts.EmitFlags.SingleLine);
      node.forEachChild(visit);
    };
    visit(statement);
  }
}

const exported = new Set<ts.Node>();
const lists = entries.map(([name, path]) => {
  const module = checker.getSymbolAtLocation(program.getSourceFile(path) as ts.SourceFile) as ts.Symbol;
  const symbols = checker.getExportsOfModule(module);
  for (const symbol of symbols) {
    reach(symbol);
    for (const statement of statementsOf(symbol)) exported.add(statement);
  }
  return `// ${name} exports\n${symbols
    .map((symbol) => `//   ${symbol.name}`)
    .sort()
    .join("\n")}\n`;
});
const signatures = [...reached].map(print).sort();
const current = `${[...lists, ...signatures].join("\n")}\n`;

if (process.argv.includes("--write")) {
  writeFileSync("api.txt", current);
} else if (readFileSync("api.txt", "utf8") !== current) {
  console.error(
    "The exported signatures differ from api.txt. If that is meant, run `npm run api` and review the change.",
  );
  process.exitCode = 1;
}

const isType = (node: ts.Node): boolean => ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);
for (const node of reached) {
  if (exported.has(node) || isType(node)) continue;
  console.error(`A public signature depends on the internal ${print(node).match(/^[\w ]*\w/)}. Write its type out.`);
  process.exitCode = 1;
}
