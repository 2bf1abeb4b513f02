import { formatNumber, plural } from "../src/common/text.ts";
import type { Reply, Request } from "./messages.ts";

/** The text of each study in models/, by its name. The build puts them in. */
declare const STUDIES: Readonly<Record<string, string>>;

const byId = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;
const studies = byId<HTMLSelectElement>("studies");
const study = byId<HTMLTextAreaElement>("study");
const report = byId<HTMLIFrameElement>("report");
const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
const send = (request: Request): void => worker.postMessage(request);

/** Edits outlast a look at another study. */
const drafts = { ...STUDIES };
let started = 0;

function show(state: "idle" | "tuning" | "drawing" | "error", text: string): void {
  byId("status").textContent = text;
  byId("status").className = state;
  byId<HTMLButtonElement>("tune").disabled = state === "tuning" || state === "drawing";
  byId<HTMLButtonElement>("stop").disabled = state !== "tuning";
  // The report of an earlier run must not pass for that of this one.
  report.className = state === "idle" ? "" : "stale";
  byId("downloads").hidden = state !== "idle";
}

function offer(id: string, content: string, type: string): void {
  const link = byId<HTMLAnchorElement>(id);
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob([content], { type }));
}

/** An error names its line, which is then selected. */
function selectLine(message: string): void {
  const number = Number(/^Line (\d+)/.exec(message)?.[1]);
  if (!number) return;
  const lines = study.value.split("\n");
  const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
  study.focus();
  study.setSelectionRange(start, start + (lines[number - 1]?.length ?? 0));
}

worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => {
  const seconds = `${((performance.now() - started) / 1000).toFixed(1)} s`;
  if (data.kind === "progress") {
    const { value, evaluations } = data.progress;
    const best = value < Infinity ? `, worst goal ${formatNumber(value, 4)}` : "";
    show("tuning", `Tuning: ${seconds}, ${plural(evaluations, "evaluation")}${best}`);
  } else if (data.kind === "drawing") {
    show("drawing", "Drawing the report…");
  } else if (data.kind === "error") {
    show("error", data.message);
    selectLine(data.message);
  } else {
    report.srcdoc = data.report;
    report.hidden = false;
    byId("empty").hidden = true;
    offer("save-report", data.report, "text/html");
    offer("save-result", data.result, "application/json");
    show("idle", `Done in ${seconds}.`);
  }
});
worker.addEventListener("error", () => show("error", "The worker failed. The page has to come from a web server."));

studies.append(...Object.keys(STUDIES).map((name) => new Option(name)));
study.value = drafts[studies.value];
studies.addEventListener("change", () => {
  study.value = drafts[studies.value];
});
study.addEventListener("input", () => {
  drafts[studies.value] = study.value;
});
byId("stop").addEventListener("click", () => send({ kind: "stop" }));
document.forms[0].addEventListener("submit", (event) => {
  event.preventDefault();
  started = performance.now();
  show("tuning", "Tuning…");
  send({ kind: "tune", name: studies.value, study: study.value, seed: byId<HTMLInputElement>("seed").valueAsNumber });
});
