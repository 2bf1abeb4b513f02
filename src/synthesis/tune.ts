import { MudeltaError } from "../common/errors.ts";
import { type Job, type JobOptions, jobRules } from "../common/job.ts";
import {
  checkedLater,
  checkOptions,
  count,
  either,
  nonNegative,
  oneOf,
  positive,
  positiveCount,
  type Rules,
  satisfying,
} from "../common/options.ts";
import { describe } from "../common/text.ts";
import { type GridOptions, gridRules } from "../frequency/gain-grid.ts";
import { lft } from "../lft/algebra.ts";
import { isFixed } from "../lft/block.ts";
import { hasFixedBlocks, LftModel, type Model, toLft, toSystem } from "../lft/model.ts";
import { tunableStateSpace } from "../lft/tunable.ts";
import type { MatrixLike } from "../linalg/matrix.ts";
import { commonSampleTime, leadingChannel, notRational, StateSpace } from "../lti/state-space.ts";
import { type BmiMethodName, bmiMethods, isBmiMethod } from "./bmi/methods.ts";
import { tuneExact } from "./exact/tune-exact.ts";
import { type Plant, requireSignals } from "./full-order/plant.ts";
import { type FullOrderDesign, synthesizeFullOrder } from "./full-order/synthesize.ts";
import { type Problem, toProblem } from "./goals/demand.ts";
import { synthesizeMu } from "./goals/dk-iteration.ts";
import { plantGoals } from "./goals/from-plant.ts";
import type { Design, Goal } from "./goals/goal.ts";
import { type GoalSettings, tuneGoals } from "./goals/tune-goals.ts";
import { modelOfResult, type Objective, type TuneProgress, type TuneResult } from "./result.ts";
import { runDesign } from "./run-design.ts";
import { type TuningMethod, tuningMethods } from "./structured/descent.ts";
import { tuneStructured } from "./structured/run.ts";

export interface TuneOptions extends JobOptions<TuneProgress> {
  /** What is minimised: the H∞ norm (the default) or the H2 norm of the closed loop, or its spectral abscissa. */
  objective?: Objective;
  /** For a plant: how many of its last inputs are controls. */
  nu?: number;
  /** For a plant: how many of its last outputs are measurements. */
  ny?: number;
  /**
   * For a plant: the number of states of the controller. By default that of `initial`, or else 0.
   * "full" gives it as many as the plant has, and finds the global optimum from Riccati equations.
   */
  order?: number | "full";
  /** For the order "full": an H∞ level to design for, instead of the least. A level a little above it gives a milder controller. */
  gamma?: number;
  /** For a plant: the controller to start from. The blocks of a model take their own `initial`. */
  initial?: StateSpace | MatrixLike;
  /**
   * "trust-region", the default, is the fastest. "proximity-control" has no second-order term, and
   * "proximity-control-ideal" models an H∞ norm at all frequencies, and not at its peaks alone. The nonconvex methods
   * of `minimize` see one subgradient at a time. The others work on matrix inequalities, and give a `certificate`.
   */
  method?: TuningMethod | BmiMethodName;
  /**
   * The number of starts. By default they are added until several agree or the effort is spent; with initial values
   * the default is those alone. More are tried in any case if none can be stabilised.
   */
  starts?: number;
  /** A bound on the largest singular value of each block, at every frequency. */
  maxGain?: number;
  /** Every pole of the closed loop must decay at least this fast, in 1/s. */
  minDecay?: number;
}

export interface GoalOptions extends JobOptions<TuneProgress>, Pick<TuneOptions, "starts"> {
  /** As for a plant, but for the methods that work on matrix inequalities. */
  method?: TuningMethod;
  /** By name. The largest of those without a limit is minimised, while the others keep theirs. */
  goals: Readonly<Record<string, Goal>>;
  /** Where tuning starts, such as the `parameters` of an earlier design. It takes the place of the blocks' own values. */
  initial?: Design["parameters"];
  /** For loops with delays or functions: how closely their norms are verified, as for `hinfNorm`. */
  grid?: GridOptions;
}

export const objectives: readonly Objective[] = ["hinf", "h2", "abscissa"];
export const methods = [...tuningMethods, ...Object.keys(bmiMethods)];

const rules: Rules<TuneOptions> = {
  objective: oneOf(objectives),
  nu: { ...positiveCount, expects: "the number of controls, which are the plant's last inputs" },
  ny: { ...positiveCount, expects: "the number of measurements, which are the plant's last outputs" },
  order: either(count, oneOf(["full"])),
  gamma: positive,
  initial: checkedLater,
  method: oneOf(methods),
  starts: positiveCount,
  maxGain: positive,
  minDecay: nonNegative,
  ...jobRules,
};

const byName = satisfying(
  (value) => Object.values(value ?? [0]).every((entry) => typeof entry === "object" && entry !== null),
  "the parameters of each block, by name",
);

/** The dense tangent programs grow with the cube of this. */
const MAX_PARAMETERS = 2000;

/** How near to its optimum a full-order design goes. */
const FULL_ORDER_TOLERANCE = 1e-4;

/**
 * Tunes a controller: first for a stable loop, then for the objective. For a fixed structure the result is a local
 * optimum. Give either a model with tunable blocks, which is the closed loop from its inputs to its outputs, or a plant
 * with `nu` and `ny`, which is closed by u = K y.
 * @example const { controller, value } = await tune(plant, { nu: 2, ny: 3, order: 1 });
 */
export function tune(model: StateSpace, options: TuneOptions): Promise<TuneResult>;
/** Tunes the blocks of a loop, or of several named ones, for named goals. They hold for every value of its uncertain blocks. */
export function tune(loops: Model | Readonly<Record<string, Model>>, options: GoalOptions): Promise<Design>;
/** Designs a controller for the least worst-case gain of a plant with uncertain blocks, delays or data. The order "full" is D-K iteration. */
export function tune(plant: LftModel, options: TuneOptions & { nu: number; ny: number }): Promise<Design>;
export function tune(model: Model, options?: TuneOptions): Promise<TuneResult>;
export async function tune(
  model: Model | Readonly<Record<string, Model>>,
  options: TuneOptions | GoalOptions = {},
): Promise<TuneResult | Design> {
  if ("goals" in Object(options)) return tuneForGoals(model, options as GoalOptions);
  if (model instanceof LftModel && model.blocks.every(({ kind }) => kind !== "tunable"))
    return tuneUncertainPlant(model, options as TuneOptions);
  const result = await tuneNominal(model as Model, options as TuneOptions);
  modelOfResult.set(result, model as Model);
  return result;
}

function tuneForGoals(given: Model | Readonly<Record<string, Model>>, options: GoalOptions): Promise<Design> {
  checkOptions(
    "tune",
    options,
    {
      goals: checkedLater,
      initial: byName,
      method: oneOf(tuningMethods),
      starts: rules.starts,
      grid: checkedLater,
      ...jobRules,
    },
    ["goals"],
  );
  const named =
    given instanceof LftModel || given instanceof StateSpace
      ? [["loop", given] as const]
      : Object.entries(Object(given));
  if (named.length === 0 || !named.every(([, loop]) => loop instanceof LftModel || loop instanceof StateSpace))
    throw new MudeltaError(
      "invalid-argument",
      `tune needs a model, or an object of named models, not ${describe(given)}.`,
    );
  const loops = new Map(named.map(([name, loop]) => [name, toLft(loop as Model, name)]));
  commonSampleTime([...loops.values()].map(({ core }) => core));
  const { method = "trust-region", seed = 0, starts, initial, grid = {} } = options;
  checkOptions("grid", grid, gridRules);
  const problem = toProblem(loops, options.goals, grid);
  return runDesign(designFor(problem, { method, seed, starts, initial }), options);
}

function designFor(problem: Problem, settings: GoalSettings): Job<TuneProgress, Design> {
  const models = [problem.loops, ...problem.demands.map((demand) => demand.models)].flatMap((each) => [
    ...each.values(),
  ]);
  return (models.some(hasFixedBlocks) ? tuneExact : tuneGoals)(problem, settings);
}

function tuneUncertainPlant(plant: LftModel, options: TuneOptions): Promise<Design> {
  checkOptions("tune", options, rules, ["nu", "ny"]);
  const {
    objective = "hinf",
    method = "trust-region",
    seed = 0,
    starts,
    minDecay,
    nu = 0,
    ny = 0,
    order,
    initial,
  } = options;
  if (isBmiMethod(method)) throw needsPlant(method);
  refuse(
    options,
    ["gamma", "maxGain"],
    'is not for a plant with uncertain blocks, delays or data. Close the loop, and give a goal with "below"',
  );
  const fixed = plant.uses.find(isFixed);
  if (fixed && (order === "full" || objective === "abscissa"))
    throw notRational(order === "full" ? 'The order "full"' : 'The objective "abscissa"', fixed);
  if (objective === "abscissa" || (order === "full" && objective === "h2")) {
    const remedy =
      objective === "h2"
        ? ' at the order "full". Choose a fixed order'
        : ". Close the loop, and give a goal on its poles";
    throw new MudeltaError(
      "unsupported",
      `A plant with uncertain blocks cannot be tuned for the objective "${objective}"${remedy}.`,
    );
  }
  if (order === "full")
    refuse(options, ["initial", "method", "starts", "minDecay"], 'is for a fixed order, and not for the order "full"');
  const system = leadingChannel(plant.core, plant.outputCount, plant.inputCount);
  requireSignals(system, nu, ny);
  const loop = lft(plant, controllerFor({ system, nu, ny }, order === "full" ? 0 : order, initial), { nu, ny });
  const loops = new Map([["loop", loop]]);
  const problem = toProblem(loops, plantGoals(objective, minDecay));
  return runDesign(
    order === "full" ? synthesizeMu(problem, seed) : designFor(problem, { method, seed, starts }),
    options,
  );
}

function tuneNominal(model: Model, options: TuneOptions): Promise<TuneResult> {
  if (!(model instanceof LftModel || model instanceof StateSpace))
    throw new MudeltaError("invalid-argument", `tune needs a model, not ${describe(model)}.`);
  checkOptions("tune", options, rules, model instanceof StateSpace ? ["nu", "ny"] : []);
  const { objective = "hinf", method = "trust-region", seed = 0, starts, maxGain, minDecay, nu = 0, ny = 0 } = options;
  const other = model instanceof LftModel && model.blocks.find(({ kind }) => kind !== "tunable");
  if (other)
    throw new MudeltaError(
      "unsupported",
      `The loop has the ${other.kind} block "${other.name}", so tune needs goals, such as { gain: { norm: "hinf" } }.`,
    );
  if (model instanceof LftModel)
    refuse(
      options,
      ["nu", "ny", "order", "initial"],
      "is for a plant, but this model has tunable blocks of its own. Leave it out",
    );
  if (options.order === "full")
    refuse(
      options,
      ["initial", "method", "starts", "maxGain", "minDecay"],
      'is for a fixed order, and not for the order "full"',
    );
  if (options.order !== "full" || objective !== "hinf")
    refuse(options, ["gamma"], 'is for H∞ synthesis with the order "full"');
  requireSignals(model, nu, ny);
  if (objective !== "abscissa" && (model.inputCount === nu || model.outputCount === ny)) {
    throw new MudeltaError(
      "size-mismatch",
      "The loop has no input w or no output z, so it has no norm. Add them, or minimise the abscissa.",
    );
  }
  if (isBmiMethod(method)) {
    if (model instanceof LftModel || options.order === "full") throw needsPlant(method);
    refuse(options, ["maxGain", "minDecay"], `is not for the method "${method}"`);
    const initial = options.initial === undefined ? undefined : toSystem(options.initial, "initial");
    const order = options.order ?? initial?.order ?? 0;
    const plant = { system: model, nu, ny };
    // This checks the order and the size of the start.
    controllerFor(plant, order, initial);
    return runDesign(bmiMethods[method](plant, { objective, order, seed, initial, starts }), options);
  }
  const settings = { objective, method, seed, starts, maxGain, minDecay };
  if (model instanceof LftModel) return runDesign(tuneStructured(model, settings), options);
  const plant = { system: model, nu, ny };
  const { order, initial } = options;
  return runDesign(
    order === "full"
      ? tuneFullOrder(plant, options)
      : tuneStructured(lft(model, controllerFor(plant, order, initial), { nu, ny }), settings),
    options,
  );
}

const needsPlant = (method: BmiMethodName): MudeltaError =>
  new MudeltaError(
    "unsupported",
    `The method "${method}" is for a plant with nu and ny, and without blocks. Leave the method out.`,
  );

function refuse(options: TuneOptions, keys: readonly (keyof TuneOptions)[], why: string): void {
  const key = keys.find((name) => options[name] !== undefined);
  if (key) throw new MudeltaError("invalid-option", `Option "${key}" of tune ${why}.`);
}

function* tuneFullOrder(plant: Plant, { objective = "hinf", gamma }: TuneOptions): Job<TuneProgress, TuneResult> {
  if (objective === "abscissa") {
    throw new MudeltaError(
      "unsupported",
      "A full-order controller can place the poles anywhere, so the abscissa has no minimum. Choose a fixed order, or a norm.",
    );
  }
  const {
    poles: _,
    stable: __,
    ...design
  }: FullOrderDesign = yield* synthesizeFullOrder(plant, { objective, gamma, tolerance: FULL_ORDER_TOLERANCE });
  const optimal = design.status === "converged" && gamma === undefined;
  return {
    objective,
    ...design,
    blocks: { K: design.controller },
    parameters: {},
    fullOrderValue: optimal ? design.value : null,
    certificate: null,
    starts: 1,
  };
}

/** A controller whose matrices are all free. */
function controllerFor({ system, nu, ny }: Plant, wanted: number | undefined, start: TuneOptions["initial"]): LftModel {
  const initial = start === undefined ? undefined : toSystem(start, "initial");
  if (initial) commonSampleTime([system, initial]);
  const order = wanted ?? initial?.order ?? 0;
  if ((order + nu) * (order + ny) > MAX_PARAMETERS) {
    throw new MudeltaError(
      "too-large",
      `A controller of order ${order} has more than ${MAX_PARAMETERS} parameters. Choose a lower order, or "full".`,
    );
  }
  return tunableStateSpace("K", { order, rows: nu, columns: ny, initial });
}
