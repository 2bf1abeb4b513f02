// Tunes a study and writes its report, away from the thread of the page.

import { formatResult, parseStudy, tune } from "mudelta";
import { renderReport } from "mudelta/plot";
import type { Reply, Request } from "./messages.ts";

const reply = (message: Reply): void => postMessage(message);
let interruption = new AbortController();

async function run({ name, study, seed }: Extract<Request, { kind: "tune" }>): Promise<void> {
  interruption = new AbortController();
  const { loops, goals, description } = parseStudy(study);
  const design = await tune(loops, {
    goals,
    seed,
    signal: interruption.signal,
    onProgress: (progress) => reply({ kind: "progress", progress }),
  });
  reply({ kind: "drawing" });
  const report = await renderReport(design, { title: name, description, source: study });
  reply({ kind: "done", report, result: await formatResult(design) });
}

addEventListener("message", ({ data }: MessageEvent<Request>) => {
  if (data.kind === "stop") interruption.abort();
  else run(data).catch((error: Error) => reply({ kind: "error", message: error.message }));
});
