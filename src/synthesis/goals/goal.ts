// Goals as users state them, and what is reported of a design for them.

import type { Bounds } from "../../analysis/result.ts";
import type { BlockValues } from "../../analysis/worst-values.ts";
import type { GridReport } from "../../frequency/gain-grid.ts";
import type { Model } from "../../lft/model.ts";
import type { Signals } from "../../lft/named-signals.ts";
import type { Weight } from "../mixed-sensitivity.ts";
import type { TuneResult } from "../result.ts";

export interface NormGoal {
  norm: "hinf" | "h2";
  /** Inputs, or signals of the loop that a disturbance is added to. By default all the inputs. */
  from?: Signals;
  /** By default all the outputs. */
  to?: Signals;
  /** On the outputs. It must be stable and proper. */
  weight?: Weight;
  /** For the H∞ norm: the frequencies that count, in rad/s. */
  band?: readonly [number, number];
  /** Makes the goal a constraint. Without it, the largest of such goals is minimised. */
  below?: number;
  /** The names of the models that it covers; all by default. */
  models?: readonly string[];
}

/** A constraint on every pole of the loop. Its value is the worst ratio to a limit, so it is met at 1 or less. */
export interface PoleGoal {
  poles: {
    /** In 1/s. */
    minDecay?: number;
    minDamping?: number;
    /** The largest magnitude, in rad/s. */
    maxFrequency?: number;
  };
  /** The names of the models that it covers; all by default. */
  models?: readonly string[];
}

/** The balanced disk margin 1 / ‖S − I / 2‖ at a signal. For a vector it allows a full block, which is cautious. */
export interface DiskMarginGoal {
  diskMargin: Signals;
  /** Makes the goal a constraint. Without it, 1 / the margin is among the goals that are minimised. */
  above?: number;
  /** The names of the models that it covers; all by default. */
  models?: readonly string[];
}

/** The constraint that the tunable block of this name is stable by itself. Its value is the block's abscissa. */
export interface StableBlockGoal {
  stable: string;
}

export type Goal = NormGoal | PoleGoal | DiskMarginGoal | StableBlockGoal;

export interface GoalResult {
  /** At the worst case that was found among its models and their uncertain blocks. */
  readonly value: number;
  /** Whether that value keeps its limit. A goal without a limit is met by any stable design. */
  readonly met: boolean;
  /** Whether it holds the design back: it is within 2% of its limit, or of the largest minimised goal. */
  readonly active: boolean;
  /** The limit, if there is one. */
  readonly limit: number | null;
  /** What is proved for all values of the uncertain blocks. Null if nothing is: see the manual. */
  readonly guarantee: number | null;
  /** The model and the values of the uncertain blocks at the worst case. */
  readonly worstCase: { readonly model: string; readonly values: BlockValues };
}

export interface Design
  extends Pick<TuneResult, "status" | "controller" | "blocks" | "parameters" | "warnings" | "starts" | "evaluations"> {
  /** The largest of the goals that are minimised. If all are constraints, the largest ratio of one to its limit. */
  readonly value: number;
  readonly goals: Readonly<Record<string, GoalResult>>;
  /** The first model with the tuned blocks in it. It keeps its uncertain blocks. */
  readonly loop: Model;
  /** The same for each model. A single one is named "loop". */
  readonly loops: Readonly<Record<string, Model>>;
  /** True if proved for every model, false if an unstable case is known, and null if undecided. */
  readonly robustlyStable: boolean | null;
  /** That of the least robust model. Null without uncertain blocks, or if a nominal loop is unstable. */
  readonly stabilityMargin: Bounds | null;
  /** For stable loops with delays, functions or data: the size of the tuning grid, and how the values were verified. */
  readonly grid: GridReport | null;
}
