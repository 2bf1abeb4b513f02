// Branch and bound for the peak of μ. Scalings are found at one frequency and carried as far as they reach. Where there
// are none, a local search looks for a worse perturbation, and then a real parameter is split (Newlin and Young, "Mixed
// μ problems and branch and bound techniques", 1997). If that cannot help, the claim is weakened.

import { unless } from "../../common/errors.ts";
import type { Structure } from "../../lft/structure.ts";
import { scaleSides } from "../../linalg/algebra.ts";
import { mapParts } from "../../linalg/complex-matrix.ts";
import { allFinite, range } from "../../linalg/vector.ts";
import { ALL_FREQUENCIES, clipped, type Interval, middle, without } from "../../lti/intervals.ts";
import type { Transfer } from "../../lti/response.ts";
import { inBox, loosest, shrunk } from "./branching.ts";
import { Lookahead, type Remembered } from "./lookahead.ts";
import { type Box, boxedSystem, type Claim, gaps, halves, implies, type Proof, structureFor } from "./proof.ts";
import { type Bound, claimAt, type Question } from "./question.ts";
import { reach } from "./reach.ts";
import { type Attempt, improveScalings } from "./scaling-program.ts";
import { balancingScalings, type Scalings, scaledGain, scalingMap } from "./scalings.ts";

const MAX_DEPTH = 60;
const DIRECT_STEPS = 1500;
/** Beside an infinite value, a level this high says nothing. */
const MAX_WEAKENING = 1e12;
/** The share of the room at its centre that a certificate keeps at its ends, so that a recheck has no close call. */
const SLACK = 0.02;
/** The band that the halves of the whole box take over, as a factor either way. */
const BAND = 1.5;

/** A part of a pass, with the state of its prover, for another thread. */
interface Part {
  readonly reached: ReturnType<Question["reached"]>;
  readonly goal: number;
  readonly floor: number;
  readonly splitting: boolean;
  readonly steps: number;
  readonly region: Box;
  readonly frequencies: readonly Interval[];
  readonly depth: number;
  readonly hard?: number;
}

export class Prover {
  /** The best so far. */
  bound: Bound = { level: Infinity, proof: { certificates: [], splits: [] } };
  /** How many scalings have been sought. */
  steps = 0;
  private readonly question: Question;
  private readonly structure: Structure;
  private readonly maxSteps: number;
  /** The level of the pass, where that is above the goal. */
  private floor = 0;
  private limit = 0;
  private splitting = false;
  private failures = 0;
  private readonly lookahead: Lookahead;

  /** The work that a thread does for a part: the same proof, but with no search for worse perturbations. */
  static *coverAhead(shared: Pick<Question, "uncertain" | "kind">, part: Part): Generator<Remembered | undefined> {
    const question = { ...shared, reached: () => part.reached, goal: () => part.goal, examine: () => undefined };
    const prover = new Prover(question, part.steps, true);
    [prover.floor, prover.splitting, prover.limit] = [part.floor, part.splitting, part.steps];
    const steps = prover.cover({ certificates: [], splits: [] }, part.region, part.frequencies, part.depth, part.hard);
    for (let done = false; !done; yield) {
      done = steps.next().done === true;
      yield* prover.lookahead.fresh?.splice(0) ?? [];
    }
  }

  constructor(question: Question, maxSteps: number, ahead = false) {
    this.lookahead = new Lookahead({ uncertain: question.uncertain, kind: question.kind }, ahead);
    this.question = question;
    this.structure = structureFor(question.uncertain, claimAt(question, 1));
    this.maxSteps = maxSteps;
  }

  private get level(): number {
    return Math.max(this.floor, this.question.goal());
  }

  /**
   * A pass without splits gives a first bound. The next aims at the goal. If that takes long, the gap is narrowed in
   * stages instead, so that a stop loses little.
   */
  *run(): Generator<void> {
    if (!(yield* this.pass(0, this.maxSteps)) || this.done) return;
    this.splitting = true;
    if (yield* this.pass(0, Math.min(this.steps + DIRECT_STEPS, 0.4 * this.maxSteps))) return;
    for (let stage = 0; stage < 12 && !this.done; stage++) {
      const goal = this.question.goal();
      const floor = Math.min(2 * goal, goal * (this.bound.level / goal) ** 0.4);
      const aim = floor < 1.01 * goal ? 0 : floor;
      if (!(yield* this.pass(aim, this.maxSteps)) || this.floor > aim) return;
    }
  }

  private get done(): boolean {
    return (
      this.bound.level <= this.question.goal() || this.structure.groups.every(({ block }) => block.type !== "real")
    );
  }

  private *pass(floor: number, limit: number): Generator<void, boolean> {
    [this.floor, this.limit] = [floor, limit];
    const claim = claimAt(this.question, this.level);
    // Whatever was proved for the whole box at this level still counts.
    const proof: Proof = {
      certificates: this.bound.proof.certificates.filter((each) => implies(each, claim)),
      splits: [],
    };
    const whole = this.structure.groups.map((): Interval => [-Infinity, Infinity]);
    const complete = yield* this.cover(
      proof,
      whole,
      gaps(proof, claim, () => true),
      0,
    );
    this.lookahead.withdrawAll();
    if (complete && this.level < this.bound.level) this.bound = { level: this.level, proof };
    return complete;
  }

  private claimIn(region: Box, level = this.level): Claim {
    const { box, gain } = claimAt(this.question, level);
    return { box: box.map(([low, high], k) => [Math.max(low, region[k][0]), Math.min(high, region[k][1])]), gain };
  }

  /** Lets an idle thread start on what `cover` will be asked later. The result takes the offer back. */
  private offer(region: Box, frequencies: readonly Interval[], depth: number, hard?: number): () => void {
    return this.lookahead.offer((): Part => {
      const { question, floor, splitting } = this;
      const state = {
        reached: question.reached(),
        goal: question.goal(),
        floor,
        splitting,
        steps: this.limit - this.steps,
      };
      return { ...state, region, frequencies, depth, hard };
    });
  }

  /** Proves the claim for a region on some frequencies. Returns false if it had to stop. */
  private *cover(
    proof: Proof,
    region: Box,
    frequencies: readonly Interval[],
    depth: number,
    hard?: number,
  ): Generator<void, boolean> {
    const { uncertain } = this.question;
    const first = [hard ?? this.question.reached().frequency, ...(depth === 0 ? ALL_FREQUENCIES : [])];
    let open = [...frequencies];
    let last: Scalings | undefined;
    const offers = new Map<number, () => void>();
    while (open.length > 0) {
      yield;
      // The intervals are taken from the lowest, so the others wait. Each goes by its upper end.
      const waiting = depth === 0 && first.length === 0 ? open.slice(1) : [];
      for (const [end, takeBack] of offers)
        if (!waiting.some(([, high]) => high === end) && offers.delete(end)) takeBack();
      for (const interval of waiting)
        if (!offers.has(interval[1])) offers.set(interval[1], this.offer(region, [interval], 0));
      this.lookahead.tend();
      if (this.steps >= this.limit || this.level > MAX_WEAKENING * this.question.goal() || this.level === Infinity)
        return false;
      const claim = this.claimIn(region);
      if (claim.box.some(([low, high]) => low >= high)) return true;
      const contains = (frequency: number): boolean =>
        open.some(([low, high]) => frequency >= low && frequency <= high);
      while (first.length > 0 && !contains(first[0])) first.shift();
      const centre = first[0] ?? (open.at(-1)?.[1] === Infinity ? Infinity : middle(open[0]));
      const transfer = boxedSystem(uncertain, claim);
      const attempt = transfer && this.attempt(claim, transfer, centre, last);
      const interval =
        transfer &&
        attempt?.valid &&
        this.lookahead.recall([claim, centre, attempt.scalings], () =>
          unless(["singular", "no-convergence"], () =>
            reach(transfer, scalingMap(this.structure, attempt.scalings), centre, ALL_FREQUENCIES, SLACK),
          ),
        );
      if (attempt && interval && interval[1] > interval[0] * (1 + 1e-12)) {
        proof.certificates.push({ ...claim, interval, centre, scalings: attempt.scalings });
        [open, last] = [without(open, interval), attempt.scalings];
        first.shift();
        continue;
      }

      const before = this.question.reached().value;
      const suspect = inBox(uncertain.structure, claim.box, attempt?.suspect);
      // In a long search most suspects lead back to the known worst case.
      if (++this.failures <= 6 || this.failures % 5 === 0 || !this.splitting)
        this.question.examine({ values: suspect.slice(uncertain.covers), frequency: centre });
      if (this.question.reached().value > before * (1 + 1e-3) && this.question.goal() >= this.floor) continue;
      const block =
        this.splitting && depth < MAX_DEPTH ? loosest(uncertain.structure, claim.box, attempt?.looseness) : -1;
      const point = block < 0 ? region : shrunk(uncertain.structure, region, claim.box, suspect);
      if (block < 0 || (!uncertain.structure.allReal && !this.provable(point, this.level, centre))) {
        this.weaken(point, centre);
        continue;
      }
      const band: Interval =
        depth > 0 || centre === 0 || centre === Infinity ? ALL_FREQUENCIES : [centre / BAND, centre * BAND];
      const at = (claim.box[block][0] + claim.box[block][1]) / 2;
      const [below, above] = [0, 1].map((): Proof => ({ certificates: [], splits: [] }));
      proof.splits.push({ block, at, below, above });
      // The half with the suspect goes first, since a worse perturbation there makes the other half easier.
      const [near, far] = suspect[block].re.data[0] < at ? [0, 1] : [1, 0];
      const [regions, proofs, within] = [halves(region, block, at), [below, above], clipped(open, band)];
      const takeBack = this.offer(regions[far], within, depth + 1, centre);
      if (!(yield* this.cover(proofs[near], regions[near], within, depth + 1, centre))) return false;
      takeBack();
      if (!(yield* this.cover(proofs[far], regions[far], within, depth + 1, centre))) return false;
      open = without(open, band);
    }
    return true;
  }

  /** Scalings for a claim that is a little stronger, so that they hold on an interval of some width. */
  private attempt(
    claim: Claim,
    transfer: Transfer,
    frequency: number,
    last?: Scalings,
    level = this.level,
  ): (Partial<Attempt> & { scalings: Scalings; valid: boolean }) | undefined {
    const { structure } = this;
    const { kind, uncertain } = this.question;
    const excess = 1 + 0.25 * Math.min(0.04, level / this.question.reached().value - 1);
    const rows = range(0, structure.columns).map((i) =>
      kind === "mu" || i >= uncertain.structure.columns ? excess : 1,
    );
    const matrix = mapParts(transfer.at(frequency), (a) => scaleSides(a, rows));
    this.steps++;
    if (!allFinite(matrix.re.data)) return undefined;
    return unless(["singular", "not-finite", "no-convergence"], () => {
      const balanced = balancingScalings(matrix, structure);
      const easy = [balanced, ...(last ? [last] : [])].find(
        (scalings) => scaledGain(matrix, structure, scalings) < 0.8,
      );
      if (easy) return { scalings: easy, valid: true };
      const found = this.lookahead.recall([claim, frequency, excess], () =>
        improveScalings(matrix, structure, balanced),
      );
      return { ...found, valid: scaledGain(matrix, structure, found.scalings) < 1 };
    });
  }

  private provable(region: Box, level: number, frequency: number): boolean {
    const claim = this.claimIn(region, level);
    if (claim.box.some(([low, high]) => low >= high)) return true;
    const transfer = boxedSystem(this.question.uncertain, claim);
    return (transfer && this.attempt(claim, transfer, frequency, undefined, level)?.valid) ?? false;
  }

  /** Raises the level until there are scalings at a frequency. */
  private weaken(region: Box, frequency: number): void {
    const reached = this.question.reached().value;
    const resolution = reached > 0 ? Math.log(this.question.goal() / reached) / 2 : 0.01;
    const start = this.level;
    let [low, high] = [0, Math.max(resolution, 0.1 * Math.log(start / this.question.goal()))];
    while (high < 30 && !this.provable(region, start * Math.exp(high), frequency)) [low, high] = [high, 3 * high];
    for (let step = 0; step < 12 && high - low > Math.max(resolution, 0.1 * high); step++) {
      const trial = (low + high) / 2;
      [low, high] = this.provable(region, start * Math.exp(trial), frequency) ? [low, trial] : [trial, high];
    }
    this.floor = start * Math.exp(high);
  }
}
