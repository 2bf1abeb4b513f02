# yaml-language-server: $schema=../../docs/study.schema.json
mudelta: 1
description: A PI controller for a process whose gain and lag change with its load. See load-points.csv.
uncertain:
  gain: { nominal: 1, percent: 20 }
tunable:
  C: { structure: pi }
define:
  lag: 1
  G: gain / ((lag s + 1) (0.2 s + 1))
loop:
  e: r - y
  u: C * e
  y: G * u
goals:
  tracking: { norm: hinf, from: r, to: e, weight: (0.5 s + 1) / (s + 0.01) }
  effort: { norm: hinf, from: r, to: u, below: 5 }
