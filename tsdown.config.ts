import { defineConfig } from "tsdown";
import { vegaScripts } from "./scripts/vega-scripts.ts";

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
    plugins: [vegaScripts],
    dts: true,
    checks: { pluginTimings: false },
  },
  {
    // The command has its dependencies inside, which halves its start-up time. Vega and resvg stay outside, as
    // only plots load them. So do piscina, which starts threads from its own files, and the optional peers.
    entry: { cli: "cli/main.ts", thread: "src/node/threads/thread.ts", "batch-thread": "src/node/batch/solve.ts" },
    platform: "node",
    fixedExtension: false,
    deps: { alwaysBundle: [/^(?!vega|@resvg|piscina|bullmq|ioredis|node:)/], onlyBundle: false },
    plugins: [vegaScripts],
    dts: false,
    checks: { pluginTimings: false },
  },
]);
