import { defineConfig } from "tsdown";

export default defineConfig([
  {
    entry: {
      index: "src/index.ts",
      nonsmooth: "src/nonsmooth/index.ts",
      lmi: "src/lmi.ts",
      plot: "src/plot/index.ts",
      node: "src/node/index.ts",
    },
    platform: "neutral",
    // Of mathjs only the parser is needed, so it is bundled with its own dependencies.
    deps: { neverBundle: [/^node:/], onlyBundle: false },
    inputOptions: { resolve: { mainFields: ["module", "main"] } },
    dts: true,
    checks: { pluginTimings: false },
  },
  {
    // The command is one file with its dependencies inside, which halves its start-up time. Vega stays outside, as
    // only plots load it.
    entry: { cli: "cli/main.ts" },
    platform: "node",
    fixedExtension: false,
    deps: { alwaysBundle: [/^(?!vega|node:)/], onlyBundle: false },
    dts: false,
    checks: { pluginTimings: false },
  },
]);
