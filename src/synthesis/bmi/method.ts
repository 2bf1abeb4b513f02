// What `tune` asks of the methods that work on a plant's matrix inequalities.

import type { Job } from "../../common/job.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import type { Plant } from "../full-order/plant.ts";
import type { Objective, TuneProgress, TuneResult } from "../result.ts";

export interface BmiSettings {
  readonly objective: Objective;
  readonly order: number;
  readonly seed: number;
  readonly initial?: StateSpace;
  readonly starts?: number;
}

export type BmiMethod = (plant: Plant, settings: BmiSettings) => Job<TuneProgress, TuneResult>;
