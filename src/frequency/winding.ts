// The number of unstable poles of a model with delays, functions or data, by the argument principle. What is followed is
// the characteristic function det(sI − A) det(I − M F), cleared of the poles that F has on the axis. It has no poles from
// the core, so integrators and undamped modes need no detours, and a closed-loop pole near the axis shows as a dip.

import { MudeltaError } from "../common/errors.ts";
import { formatNumber, plural } from "../common/text.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { topFrequency } from "../lti/time-domain.ts";
import { requireEnoughData } from "./coverage.ts";
import { boundaryFactor } from "./fixed-block.ts";
import { ascending, march, nodeBelow } from "./lattice.ts";
import { QUIET, wrapped } from "./phases.ts";
import { type ExactResponse, echoError, MOST_TURNS } from "./response.ts";

export interface Trace {
  /** What was followed. It frees its phases later than the one given, if the count needed that. */
  readonly response: ExactResponse;
  /** Ascending frequencies that resolve every pole near the axis. They reach as far as anything happens. */
  readonly nodes: readonly number[];
  /** Whether a pole lies on the stability boundary, as far as can be told. The contour passes to the right of it. */
  readonly boundary: boolean;
  /** The unstable poles beyond those that the blocks have themselves. Infinite if a delay makes too many to count. */
  readonly winding: number;
}

interface Sample {
  readonly frequency: number;
  /** Of the characteristic function without the blocks whose phase is free. */
  readonly log: ComplexNumber;
  /** The phase that those add. It needs no unwrapping while their loop gain is below 1. */
  readonly extra: () => number;
  readonly radius: number;
}

/** How far the path jumps to each side of a pole on the boundary, relative to its frequency. */
const DETOUR = 1e-5;

/** The poles that the blocks are said to have outside the stable region. */
export function statedPoles({ uses }: ExactResponse): number {
  const silent = uses.find(({ unstablePoles }) => unstablePoles === undefined);
  if (!silent) return uses.reduce((sum, { unstablePoles = 0 }) => sum + unstablePoles, 0);
  throw new MudeltaError(
    "invalid-option",
    `Stability cannot be read from ${silent.type === "data" ? "data" : "a function"} alone. State the plant's unstablePoles (--unstable-poles), which is 0 if it is stable.`,
  );
}

/** The trace, with the number of unstable poles. Throws if data cannot settle it. A `quick` one only tells stable from not. */
export function countPoles(response: ExactResponse, quick = false): Trace & { unstable: number; stable: boolean } {
  const stated = statedPoles(response);
  const found = trace(response, quick);
  if (found.winding === Infinity && response.echoes && !quick) throw echoError();
  if (found.winding < Infinity && !(quick && found.winding + stated > 0))
    requireEnoughData(found.response, found.nodes, quick);
  const unstable = found.winding + stated;
  if (unstable >= 0) return { ...found, unstable, stable: unstable === 0 && !found.boundary };
  throw new MudeltaError(
    "invalid-option",
    `The plant is said to have ${plural(stated, "unstable pole")}, but its encirclements show at least ${-found.winding}. Correct unstablePoles.`,
  );
}

export function trace(response: ExactResponse, quick = false): Trace {
  const { dt, uses, order } = response;
  const { low, power, offset } = lowEnd(response);
  const top = highEnd(response);
  const stops = ascending(...uses.map(({ nodes, samples }) => (samples && !quick ? samples : nodes)));
  const nodes: number[] = [];
  let [phase, boundary, countable] = [offset + (power * Math.PI) / 2, power > 0, true];
  for (const piece of piecesOf(response, low, top)) {
    let followed = follow(response, piece, stops);
    if (followed.loud) {
      // A loop gain above 1 through one spinning delay makes an unstable pole at every turn. Several may cancel.
      if (quick) return { response, nodes, boundary, winding: Infinity };
      const short = (piece.end - piece.start) * response.lags[0] < MOST_TURNS && piece.end < top;
      const closer = !short && response.loopThrough(top, () => true).radius < 1 && response.closer();
      if (closer) return trace(closer);
      countable &&= short;
      followed = countable ? follow(response, { ...piece, free: 0 }, stops) : follow(response, piece, stops, true);
    }
    for (const node of followed.nodes) if (node > (nodes[nodes.length - 1] ?? 0)) nodes.push(node);
    phase += followed.phase;
    boundary ||= followed.boundary;
  }
  if (!dt) {
    const { gains, radius } = response.loopThrough(top, () => true);
    countable &&= radius < 1;
    phase += response.poles.reduce((sum, { re, im }) => sum + Math.atan2(-re, top - im), 0) - addedPhase(gains());
  }
  if (!countable) return { response, nodes, boundary, winding: Infinity };
  const degree = uses.reduce((sum, block) => sum + block.integrators + 2 * block.undampedPoles.length, order);
  const winding = (dt ? degree : degree / 2) - phase / Math.PI;
  if (Math.abs(winding - Math.round(winding)) < 0.25 || boundary)
    return { response, nodes, boundary, winding: Math.round(winding) + 0 };
  throw new MudeltaError(
    "no-convergence",
    `The Nyquist curve does not close: it makes ${formatNumber(winding, 3)} turns. The response must be real at both ends of its range.`,
  );
}

function addedPhase(gains: readonly ComplexNumber[]): number {
  return gains.reduce((sum, { re, im }) => sum + Math.atan2(-im, 1 - re), 0);
}

/** The logarithm of the characteristic function, given that of the determinant. */
export function logCharacteristic(
  response: ExactResponse,
  frequency: number,
  determinant = response.logDeterminant(frequency),
): ComplexNumber {
  let { re, im } = determinant;
  for (const block of response.uses) {
    if (block.integrators + block.undampedPoles.length === 0) continue;
    const factor = boundaryFactor(block, frequency);
    re += Math.log(modulus(factor));
    im += Math.atan2(factor.im, factor.re);
  }
  return { re, im };
}

function sampleAt(response: ExactResponse, frequency: number, free: number): Sample {
  const loop = free > 0 ? response.loopThrough(frequency, (block) => response.isFree(block, free)) : undefined;
  return {
    frequency,
    log: logCharacteristic(response, frequency, loop?.logDeterminant),
    extra: () => addedPhase(loop?.gains() ?? []),
    radius: Math.max(QUIET, loop?.radius ?? 0),
  };
}

/** A frequency below which the function is a real multiple of s^power, and how far its phase has moved from there. */
function lowEnd(response: ExactResponse): { low: number; power: number; offset: number } {
  let low = nodeBelow(response.span[0] / 16);
  let above = sampleAt(response, 16 * low, 0).log;
  for (let tries = 0; ; tries++, low /= 16) {
    const { log } = sampleAt(response, low, 0);
    const slope = (above.re - log.re) / Math.log(16);
    const power = Math.max(0, Math.round(slope) || 0);
    const offset = wrapped(2 * log.im - power * Math.PI) / 2;
    if ((Math.abs(slope) < 0.02 && Math.abs(offset) < 0.03) || tries === 9) return { low, power, offset };
    above = log;
  }
}

/** A frequency above which the loop gain through the blocks stays below 1, if there is one. */
function highEnd(response: ExactResponse): number {
  if (response.dt) return topFrequency(response.dt);
  const { span, lags, turns } = response;
  let top = nodeBelow(Math.max(128 * span[1], (8 * turns) / (lags[lags.length - 1] ?? Infinity)));
  const isLoud = (ratio: number): boolean => !(response.loopThrough(ratio * top, () => true).radius < 1);
  for (let tries = 0; tries < 12 && [1, 16, 256].some(isLoud); tries++) top *= 16;
  return top;
}

interface Piece {
  readonly start: number;
  readonly end: number;
  readonly free: number;
}

/** The stretches of the axis on each of which the same lags have a free phase. */
function piecesOf(response: ExactResponse, low: number, top: number): Piece[] {
  const { lags, turns } = response;
  const first = nodeBelow(turns / lags[0]);
  if (!(first < top)) return [{ start: low, end: top, free: 0 }];
  const cells = march(first, top, {
    sample: (frequency) => ({ frequency, free: response.freeAt(frequency) }),
    longest: (frequency) => Math.max(response.widthAt(frequency) / frequency, turns / lags[0] / frequency, 1e-6) / 2,
  });
  const pieces = [{ start: low, end: first, free: 0 }];
  for (const [k, { frequency: end, free: after }] of cells.slice(1).entries()) {
    const [last, free] = [pieces[pieces.length - 1], Math.min(cells[k].free, after)];
    if (last.free === free) last.end = end;
    else pieces.push({ start: last.end, end, free });
  }
  return pieces;
}

/** The change of phase along a piece. It is `loud` if the loop gain through its free blocks reaches 1. */
function follow(
  response: ExactResponse,
  { start, end, free }: Piece,
  stops: readonly number[],
  tolerant = false,
): { nodes: number[]; phase: number; boundary: boolean; loud: boolean } {
  const sample = (frequency: number): Sample => sampleAt(response, frequency, free);
  const isLoud = ({ radius }: Sample): boolean => !tolerant && !(radius < 1 - 1e-9);
  const course = {
    sample,
    stops,
    longest: (frequency: number) => response.longestStep(frequency, free),
    misfit: (path: readonly Sample[], next: Sample) => (isLoud(next) ? 0 : misfit(path, next, !tolerant)),
    done: (path: readonly Sample[]) => isLoud(path[path.length - 1]),
  };
  const nodes: number[] = [];
  let [phase, boundary] = [0, false];
  for (let from = start, detours = 0; detours <= 1000; detours++) {
    const path = march(from, end, course);
    const last = path[path.length - 1];
    if (isLoud(last)) return { nodes, phase, boundary, loud: true };
    for (const [k, { frequency, log }] of path.entries()) {
      nodes.push(frequency);
      phase += k > 0 ? wrapped(log.im - path[k - 1].log.im) : last.extra() - path[0].extra();
    }
    if (last.frequency >= end) return { nodes, phase, boundary, loud: false };
    // A zero of the function lies on the path. Its multiplicity shows in how fast the function grows beyond it.
    boundary = true;
    const [before, after, beyond] = [-1, 1, 2].map((side) => sample(last.frequency * (1 + side * DETOUR)));
    const turn = Math.PI * Math.max(0, Math.round((beyond.log.re - after.log.re) / Math.LN2) || 0);
    const back = path.findLastIndex(({ frequency }) => frequency <= before.frequency);
    for (let k = path.length - 1; k > Math.max(0, back); k--) phase -= wrapped(path[k].log.im - path[k - 1].log.im);
    if (after.frequency >= end) return { nodes, phase: phase + turn / 2, boundary, loud: false };
    phase += turn + wrapped(after.log.im - path[Math.max(0, back)].log.im - turn);
    from = after.frequency;
  }
  throw new MudeltaError(
    "no-convergence",
    "The characteristic function is too rough to follow. The model may be singular.",
  );
}

/** A step may turn the phase by about a radian, and must continue the line through the last two samples. */
function misfit(path: readonly Sample[], next: Sample, watchRadius: boolean): number {
  const [last, before] = [path[path.length - 1], path[path.length - 2]];
  // Over several phases the radius comes from a search, so it is too rough to follow closely.
  const watched = watchRadius && next.frequency > 1.002 * last.frequency;
  const change = (a: Sample, b: Sample): number[] => [
    b.log.re - a.log.re,
    wrapped(b.log.im - a.log.im),
    watched ? Math.log((1 - b.radius) / (1 - a.radius)) : 0,
  ];
  const now = change(last, next);
  if (!before) return Math.hypot(...now) / 1.2;
  const [step, earlier] = [Math.log(next.frequency / last.frequency), Math.log(last.frequency / before.frequency)];
  const expected = change(before, last);
  const bend =
    (Math.hypot(...now.map((each, k) => each - (expected[k] * step) / earlier)) * 2 * step) / (step + earlier);
  return Math.max(Math.abs(now[1]) / 1.5, Math.sqrt(bend / 0.4));
}
