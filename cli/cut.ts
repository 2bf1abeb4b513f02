// The open loop that a file stands for.

import { MudeltaError } from "../src/common/errors.ts";
import { type LftModel, type Model, toLft } from "../src/lft/model.ts";
import { between, openLoop } from "../src/lft/named-signals.ts";
import { cutsOf } from "../src/plot/cuts.ts";
import { closedLoops, requireController, type Subject } from "./subject.ts";

/** Each loop as the L of 1 + L, and where it was cut: at signals, or at a tuned block, by default the first. */
export function cutOpen(subject: Subject, at: string[] | undefined): { loops: [string, LftModel][]; place?: string } {
  const { loops, blocks, standing, study, path } = subject;
  const cut = cutsOf(loops, blocks).find(({ block }) => !at || (at.length === 1 && at[0] === block));
  if (cut) return { loops: Object.entries(cut.loops), place: cut.place };
  requireController(subject);
  const each = (open: (loop: LftModel) => Model): [string, LftModel][] =>
    closedLoops(subject).map(([name, loop]) => [loops.size > 1 ? name : "", toLft(open(loop), "The loop")]);
  if (at) return { loops: each((loop) => openLoop(loop, at)), place: at.join(", ") };
  if (standing === "system") return { loops: each((loop) => between(loop)) };
  throw new MudeltaError(
    "invalid-option",
    study
      ? `${path} holds a closed loop. Name the signals at which to cut it with --at.`
      : `${path} holds the analysis of a closed loop, which cannot be cut. Give the file that was analysed.`,
  );
}
