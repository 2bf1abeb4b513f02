# yaml-language-server: $schema=../docs/study.schema.json
mudelta: 1
description: >-
  A process with dead time under PID control, for the least load disturbance at a sensitivity peak of 1.4.
  The process and the weights are our own.
tunable:
  C: { structure: pid }
define:
  G: exp(-4 s) / ((5 s + 1) (s + 1))
loop:
  e: r - y
  u: C * e
  y: G * (u + d)
goals:
  disturbance: { norm: hinf, from: d, to: y, weight: 1 / (s + 0.0001) }
  sensitivity: { norm: hinf, from: r, to: e, below: 1.4 }
  noise: { norm: hinf, from: r, to: u, below: 10 }
