// Compares the signatures that the built package exports with api.txt, or with `--write` records them there.
// Types that are not exported are listed too if an export refers to them, since users depend on their shape.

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

const reached = new Set<ts.Node>();
function reach(symbol: ts.Symbol | undefined): void {
  for (const declaration of (symbol && resolve(symbol).declarations) ?? []) {
    const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
    if (!isOurs(statement) || !ts.isSourceFile(statement.parent) || reached.has(statement)) continue;
    reached.add(statement);
    const visit = (node: ts.Node): void => {
      if (ts.isIdentifier(node)) reach(checker.getSymbolAtLocation(node));
      node.forEachChild(visit);
    };
    visit(statement);
  }
}

const lists = entries.map(([name, path]) => {
  const module = checker.getSymbolAtLocation(program.getSourceFile(path) as ts.SourceFile) as ts.Symbol;
  const symbols = checker.getExportsOfModule(module);
  for (const symbol of symbols) reach(symbol);
  return `// ${name} exports\n${symbols
    .map((symbol) => `//   ${symbol.name}`)
    .sort()
    .join("\n")}\n`;
});
const signatures = [...reached]
  .map((node) =>
    printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()).replace(/^(export )?(declare )?/, ""),
  )
  .sort();
const current = `${[...lists, ...signatures].join("\n")}\n`;

if (process.argv.includes("--write")) {
  writeFileSync("api.txt", current);
} else if (readFileSync("api.txt", "utf8") !== current) {
  console.error(
    "The exported signatures differ from api.txt. If that is meant, run `npm run api` and review the change.",
  );
  process.exitCode = 1;
}
