// What the page and its worker say to each other.

import type { TuneProgress } from "mudelta";

export type Request = { kind: "tune"; name: string; study: string; seed: number } | { kind: "stop" };

export type Reply =
  | { kind: "progress"; progress: TuneProgress }
  | { kind: "drawing" }
  | { kind: "done"; report: string; result: string }
  | { kind: "error"; message: string };
