# yaml-language-server: $schema=../docs/study.schema.json
mudelta: 1
description: >-
  A process with a long dead time under a Smith predictor.
  The PI controller is tuned for three dead times around the predictor's. The process and the weights are our own.
tunable:
  C: { structure: pi }
define:
  G: 1 / ((5 s + 1) (s + 1))
models:
  short: { D: exp(-13.5 s) }
  nominal: { D: exp(-15 s) }
  long: { D: exp(-16.5 s) }
loop:
  e: r - y
  u: C * (e - (1 - exp(-15 s)) * G * u)
  y: G * D * u
goals:
  tracking: { norm: hinf, from: r, to: e, weight: (0.4 s + 0.04) / (s + 0.0004) }
  margin: { diskMargin: y, above: 0.5 }
