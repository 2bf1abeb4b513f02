// The package as users get it. The loader of these scripts slows the source several times.

import type { StateSpace } from "../src/index.ts";

export const built: typeof import("../src/index.ts") = await import(new URL("../dist/index.js", import.meta.url).href);
export const builtLmi: typeof import("../src/lmi.ts") = await import(new URL("../dist/lmi.js", import.meta.url).href);

export const asBuilt = ({ A, B, C, D }: StateSpace): StateSpace => built.ss(A, B, C, D);
