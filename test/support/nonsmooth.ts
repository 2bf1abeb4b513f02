import { onTestFinished, vi } from "vitest";
import { TangentBundle } from "../../src/nonsmooth/tangents.ts";

/** An oracle that keeps its calls. */
export function recording(oracle) {
  const calls = [];
  const recorded = (x) => {
    const answer = oracle(x);
    calls.push({ x: Float64Array.from(x), ...(typeof answer === "number" ? { value: answer } : answer) });
    return answer;
  };
  return { oracle: recorded, calls };
}

/** An oracle as the methods see it inside the library. */
export function problemOf(oracle, n) {
  return {
    lower: new Float64Array(n).fill(-Infinity),
    upper: new Float64Array(n).fill(Infinity),
    evaluate: (x) => oracle(x),
  };
}

/** Keeps what `note(receiver, arguments, result)` says of every call of a method, until the test ends. */
export function watch(prototype, name, note) {
  const notes = [];
  const original = prototype[name];
  const spy = vi.spyOn(prototype, name).mockImplementation(function (...parameters) {
    const result = original.apply(this, parameters);
    notes.push(note(this, parameters, result));
    return result;
  });
  onTestFinished(() => spy.mockRestore());
  return notes;
}

/** Every program that a tangent bundle solves, with its tangents, cuts and solution. */
export function watchPrograms() {
  return watch(TangentBundle.prototype, "solve", (bundle, [, convexification, program], solution) => ({
    tangents: [...bundle.cuts],
    centre: bundle.centre,
    comparisons: bundle.comparisons(),
    cuts: bundle.convexified(convexification),
    convexification,
    ...program,
    ...solution,
  }));
}

export const distance = (a, b) => Math.hypot(...Array.from(a, (entry, i) => entry - b[i]));

/** Each entry with the one after it. */
export const pairs = (list) => list.slice(1).map((next, i) => [list[i], next]);
