// The proximity control method: Apkarian, Noll and Prot, "A proximity control algorithm to minimize nonsmooth and
// nonconvex semi-infinite maximum eigenvalue functions", 2009, section 7, with the parameters of section 5.

import { identity } from "../linalg/algebra.ts";
import { maxNorm, norm, plus } from "../linalg/vector.ts";
import { Bundle } from "./bundle.ts";
import { modelAt } from "./models.ts";
import { advance, type Iterate, type Method, type Problem, projected } from "./oracle.ts";
import { isNegligible, isStationary } from "./stopping.ts";

/** γ, γ̃ and Γ. */
const ACCEPTANCE = 0.25;
const RELIANCE = 0.4;
const GOOD = 0.75;
const MAX_NULL_STEPS = 100;

export function* proximityControl(problem: Problem, start: Iterate, tolerance: number): Method {
  let { x, at, stationarity } = start;
  // δ, at first such that the step is a tenth of the size of x.
  let proximity = norm(at.subgradient) / (0.1 * Math.max(1, maxNorm(x))) || 1;
  let model = modelAt(x, at);
  const bundle = new Bundle(2 * x.length + 20);
  bundle.reset(model.planes);

  for (let nullSteps = 0; nullSteps < MAX_NULL_STEPS + 3 * x.length; ) {
    const { step, aggregate } = bundle.solve({
      hessian: identity(x.length, proximity),
      lower: plus(problem.lower, -1, x),
      upper: plus(problem.upper, -1, x),
      length: norm(at.subgradient) / proximity || 1,
    });
    stationarity = norm(projected(problem, x, aggregate.slope));
    if (isStationary(stationarity, aggregate.offset, x, at.value, tolerance))
      return { x, at, stationarity, ending: "stationary" };
    const predicted = -bundle.predict(step);
    if (isNegligible(predicted, at.value, step, x)) break;

    const y = advance(problem, x, 1, step);
    const trial = problem.evaluate(y, at.value - ACCEPTANCE * predicted);
    const ratio = (at.value - trial.value) / predicted;
    if (ratio >= ACCEPTANCE) {
      if (ratio > GOOD) proximity /= 2;
      [x, at] = [y, trial];
      model = modelAt(x, at);
      bundle.reset([...model.planes, ...bundle.active().flatMap(({ cut }) => model.recycle(cut) ?? [])]);
      nullSteps = 0;
    } else {
      bundle.add(model.cutsAt(step, trial));
      if (-bundle.predict(step) / predicted >= RELIANCE) proximity *= 2;
      nullSteps++;
    }
    yield { x, at, stationarity };
  }
  return { x, at, stationarity, ending: "stalled" };
}
