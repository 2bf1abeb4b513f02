// What each name in the table of features stands for. Each call checks its answer against the closed form.

import assert from "node:assert";
import { rowsOf } from "../support/plots.ts";
import { lmi, m, plots } from "./built.ts";
import { above, balanced, largest, mixed, near, rejection } from "./plants.ts";

const sensitivity = ({ G, size }) => m.feedback(m.append(...Array(size).fill(1)), G);
const generalized = ({ G, weight }) => m.mixedSensitivityPlant(G, { W1: weight, W2: 0.2 });
const signals = ({ size }) => ({ nu: size, ny: size });
const steady = (p) => p.at(0, 2).P.get(0, 0);
const decay = (p, system) => -Math.max(...m.poles(system).map((z) => (p.dt ? Math.log(z.abs()) / p.dt : z.re)));
const last = ({ values }) => values.at(-1)[0][0];
const identity = ({ size }) => m.append(...Array(size).fill(1)).D;

const loop = ({ G, size }, C = m.tunableGain("C", { rows: size, columns: size })) => m.connect`
  e = r - y
  u = ${C} * e
  y = ${G} * (u + d)`;
const effort = { norm: "hinf", from: "d", to: ["y", "u"] };

async function forGoals(p, goals, C?) {
  const design = await m.tune(loop(p, C), { goals, starts: 1 });
  assert.equal(design.status, "converged");
  return design;
}

const designs = new Map();
function tuned(p) {
  if (!designs.has(p.name)) designs.set(p.name, forGoals(p, { goal: effort }));
  return designs.get(p.name);
}
const outcome = ({ blocks, goals, loop }) => ({ blocks, loop, controller: blocks.C, value: goals.goal.value });

/** A model with tunable blocks is tuned as a closed loop, and any other as a plant. */
function tunePlant(p, plant, options) {
  if (!p.has("tunable") || options.order) return m.tune(plant, { ...signals(p), ...options });
  return m.tune(m.lft(plant, m.tunableGain("K"), signals(p)), options);
}

async function checkMethod(p, options) {
  const { value, blocks } = await tunePlant(p, generalized(p), options);
  near(value, p.peak(mixed, { blocks, controller: blocks.K }));
}

/** For the slow methods: the value has to be true of any design that they return. */
const firstDesign = (options) => (p) => {
  const stop = new AbortController();
  const onProgress = ({ stable, value }) => stable && value < Infinity && stop.abort();
  return checkMethod(p, { ...options, signal: stop.signal, onProgress });
};

const OTHER_METHODS = [
  "proximity-control-ideal",
  "proximity-control",
  "bundle-quasi-newton",
  "inexact-bundle",
  "proximal-bundle",
  "discrete-gradient",
  "descent-subgradient",
];

const curve = (spec, name) =>
  (rowsOf(spec, name) ?? rowsOf(spec, `${name}_0_0`)).filter(({ role, minor }) => role === "nominal" && !minor);
const FEW = { samples: 1 };

/** The first entry at a point of a curve in gain and phase. */
function checkPolar(p, rows) {
  const { frequency, gain, phase } = rows.find(({ frequency }) => frequency > 2);
  const { P } = p.at(frequency, 2);
  near(10 ** (gain / 20) * Math.sin((phase * Math.PI) / 180), P.get(p.size, 0));
}

export const library = {
  frequencyResponse: (p) => near(m.frequencyResponse(p.G, [1])[0][0][0].im, p.at(1, 2).P.get(p.size, 0)),
  hinfNorm: (p) =>
    near(
      m.hinfNorm(sensitivity(p)).value,
      p.peak(({ S }) => S),
    ),
  linfNorm: (p) =>
    near(
      m.linfNorm(sensitivity(p)).value,
      p.peak(({ S }) => S),
    ),
  isStable: (p) => assert.equal(m.isStable(m.feedback(m.series(p.G, 10))), !p.dt && !p.has("delayed")),
  margins: (p) => near(m.margins(p.G).diskMargin, 1 / p.peak(balanced), p.size > 1 ? 0.15 : 0.01),
  h2Norm: (p) =>
    near(
      m.h2Norm(p.G),
      p.energy(({ P }) => P),
    ),
  poles: (p) => near(decay(p, p.G), p.dt ? -Math.log(0.8) / p.dt : 1),
  zeros: (p) => assert.equal(m.zeros(p.G).length, 0),
  dcGain: (p) => near(m.dcGain(p.G).get(0, 0), steady(p)),
  minimalRealization: (p) => assert.equal(m.minimalRealization(m.parallel(p.G, p.G)).order, 2 * p.size),
  stepResponse: (p) => near(last(m.stepResponse(p.G, [0, 20])), steady(p)),
  impulseResponse: (p) =>
    near(
      last(m.impulseResponse(p.G, [0, 1])),
      p.dt ? 4 * (0.8 ** 4 - 0.6 ** 4) * 0.2 : 4 * (Math.exp(-1) - Math.exp(-2)),
    ),
  forcedResponse(p) {
    const times = Array.from({ length: 101 }, (_, k) => 0.2 * k);
    near(
      m.forcedResponse(
        p.G,
        times,
        times.map(() => [1, 0].slice(0, p.size)),
      ).outputs[100][0],
      steady(p),
    );
  },
  stepInfo: (p) => near(m.stepInfo(p.G).finalValue, steady(p)),
  gramians: (p) =>
    near(
      Math.sqrt(m.gramians(p.G).controllability.mmul(p.G.C.transpose().mmul(p.G.C)).trace()),
      p.energy(({ P }) => P),
    ),
  hankelSingularValues: (p) => assert(2 * m.hankelSingularValues(p.G).reduce((a, b) => a + b) >= steady(p)),
  reduceOrder(p) {
    const { system } = m.reduceOrder(p.G, { order: p.size, method: "residualization" });
    assert.equal(system.dt, p.dt);
    near(m.dcGain(system).get(0, 0), steady(p));
  },
  nuGap: (p) => assert(m.nuGap(p.G, p.G) < 1e-6),
  c2d(p) {
    const sampled = m.c2d(p.G, 0.01, { method: "tustin" });
    const values = Object.fromEntries(
      (sampled.blocks ?? []).filter(({ kind }) => kind !== "fixed").map(({ name }) => [name, name === "k" ? 2 : 1]),
    );
    near(m.frequencyResponse(m.substitute(sampled, values), [1])[0][0][0].im, p.at(1, 2).P.get(p.size, 0));
  },
  boundedRealNorm: (p) =>
    near(
      lmi.boundedRealNorm(sensitivity(p)).value,
      p.peak(({ S }) => S),
    ),
  quadraticStability: (p) => assert.equal(lmi.quadraticStability(m.feedback(m.series(p.G, 10))).stable, !p.dt),

  async analyzeRobustness(p) {
    const { worstCaseGain } = await m.analyzeRobustness(sensitivity(p));
    near(
      worstCaseGain.upper,
      p.peak(({ S }) => S),
      0.02,
    );
  },
  findWorstCase: async (p) =>
    near(
      (await m.findWorstCase(sensitivity(p))).value,
      p.peak(({ S }) => S),
    ),
  muResponse(p) {
    // With one more block for the gain, μ is at least the nominal gain, and the gain is at most μ where δ is 1 / μ.
    const [{ upper }] = m.muResponse(sensitivity(p), [1], { robustPerformance: true });
    near(upper, Math.max(...[-1, 1].map((side) => largest(p.at(1, 2 + side / upper).S))), 0.05);
  },
  sample(p) {
    const [{ values, model }] = m.sample(p.G, { count: 1 });
    const closed = p.has("tunable") ? m.substitute(model, { a: 1 }) : model;
    near(m.frequencyResponse(closed, [1])[0][0][0].im, p.at(1, values.k).P.get(p.size, 0));
  },

  async 'norm: "hinf"'(p) {
    const design = outcome(await tuned(p));
    near(design.value, p.peak(rejection, design));
  },
  async band(p) {
    const design = outcome(await forGoals(p, { goal: { ...effort, band: [1, 10] } }));
    near(design.value, p.peak(rejection, design, [1, 10]), 0.02);
  },
  async 'norm: "h2"'(p) {
    const design = outcome(await forGoals(p, { goal: { ...effort, norm: "h2" } }));
    near(design.value, p.energy(rejection, design));
  },
  async diskMargin(p) {
    const design = outcome(await forGoals(p, { effort, goal: { diskMargin: "y", above: 1.2 } }));
    near(design.value, 1 / p.peak(balanced, design));
  },
  async "poles: {…}"(p) {
    const design = outcome(await forGoals(p, { effort, goal: { poles: { minDecay: 1.1 } } }));
    const gains = p.has("uncertain") ? [{ k: 1 }, { k: 3 }] : [{}];
    near(design.value, 1.1 / Math.min(...gains.map((values) => decay(p, m.substitute(design.loop, values)))));
  },
  async stable(p) {
    const C = m.tunableLeadLag("C");
    const design = outcome(await forGoals(p, { effort, goal: { stable: "C" } }, C));
    near(design.value, -decay(p, design.controller));
  },

  // The methods share all that depends on the model, so each feature tries one besides the default.
  async tune(p, column) {
    for (const method of [undefined, OTHER_METHODS[column]]) await checkMethod(p, { method, starts: 1 });
  },
  "convex-concave": firstDesign({ method: "convex-concave" }),
  ssdp: firstDesign({ method: "ssdp" }),
  "spectral-bundle": firstDesign({ method: "spectral-bundle" }),
  'order: "full"': (p) => (p.has("uncertain") ? firstDesign({ order: "full" })(p) : checkMethod(p, { order: "full" })),
  async 'objective: "abscissa"'(p) {
    const { value, blocks } = await tunePlant(p, p.G, { objective: "abscissa", starts: 1 });
    const G = p.has("tunable") ? m.substitute(p.G, { a: blocks.a }) : p.G;
    near(value, -decay(p, m.feedback(G, blocks.K, { sign: 1 })));
  },
  loopShaping(p) {
    const { controller, value } = m.loopShaping(p.G);
    near(
      value,
      p.peak(({ S, K, P, I }) => above(I, K).mmul(S).mmul(above(I, P.transpose()).transpose()), { controller }),
    );
  },
  lqr: (p) =>
    assert(
      m
        .lqr(p.G, m.append(...Array(2 * p.size).fill(1)).D, identity(p))
        .poles.every((z) => (p.dt ? z.abs() < 1 : z.re < 0)),
    ),
  kalman: (p) =>
    assert(
      m
        .kalman(p.G, m.append(...Array(2 * p.size).fill(1)).D, identity(p))
        .poles.every((z) => (p.dt ? z.abs() < 1 : z.re < 0)),
    ),
  outputFeedback(p) {
    const design = lmi.outputFeedback(generalized(p), signals(p));
    near(design.value, p.peak(mixed, design));
  },
  stateFeedback(p) {
    const plant = m.select(generalized(p), { outputs: [0, 1, 2, 3].slice(0, 2 * p.size) });
    const { gain, value } = lmi.stateFeedback(plant, { nu: p.size, objective: "hinf" });
    const back = (M) => M.subMatrix(0, M.rows - 1, p.size, 2 * p.size - 1).mmul(gain);
    const first = (M) => M.subMatrix(0, M.rows - 1, 0, p.size - 1);
    const { A, B, C, D } = plant;
    near(value, m.hinfNorm(m.ss(A.add(back(B)), first(B), C.add(back(D)), first(D), { dt: p.dt })).value);
  },
  async staticFeedback(p) {
    const { gain, value } = await lmi.staticFeedback(generalized(p), { ...signals(p), starts: 1 });
    near(value, p.peak(mixed, { controller: m.series(gain) }));
  },
  async scheduledFeedback(p) {
    const design = await lmi.scheduledFeedback(generalized(p), { ...signals(p), scheduled: ["k"] });
    assert(p.peak(mixed, { controller: design.controllerAt({ k: 3 }), gains: [3] }) <= design.bound);
  },

  sigmaPlot(p) {
    const { frequency, gain } = curve(plots.sigmaPlot(sensitivity(p), FEW), "curves").find((row) => row.frequency > 2);
    near(10 ** (gain / 20), largest(p.at(frequency, 2).S));
  },
  bodePlot: (p) => checkPolar(p, curve(plots.bodePlot(p.G, FEW), "phase")),
  nicholsPlot(p) {
    const rows = curve(plots.nicholsPlot(p.G, FEW), "curves");
    p.size > 1 ? assert(rows.length > 20) : checkPolar(p, rows);
  },
  nyquistPlot: (p) =>
    assert.match(
      plots.nyquistPlot(m.series(p.G, 10), FEW).description,
      p.dt || p.has("delayed") ? /not stable|unstable/ : /(?<!not )\bstable/,
    ),
  stepPlot: (p) => near(curve(plots.stepPlot(p.G, FEW), "curves").at(-1).value, steady(p)),
  polesPlot: (p) => assert(JSON.stringify(plots.polesPlot(p.G, FEW)).includes(p.dt ? '"re":0.8' : '"re":-2')),
  muPlot(p) {
    const spec = plots.muPlot(sensitivity(p), { band: [1, 1.1], robustPerformance: true });
    const [{ mu }] = curve(spec, "curves");
    near(mu, Math.max(...[-1, 1].map((side) => largest(p.at(1, 2 + side / mu).S))), 0.05);
  },
  async goalsPlot(p) {
    const design = await tuned(p);
    near(rowsOf(plots.goalsPlot(design, { goal: "goal", ...FEW }), "peaks")[0].value, design.value);
    assert.match(plots.goalsPlot(design).description, /No goal is missed/);
  },
  async convergencePlot(p) {
    const design = await tuned(p);
    near(rowsOf(plots.convergencePlot(design), "ends")[0].value, design.value);
  },
};
