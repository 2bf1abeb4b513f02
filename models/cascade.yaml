# yaml-language-server: $schema=../docs/study.schema.json
# Cascade control as in Åström and Hägglund, "Advanced PID Control", 2006, chapter 12. The numbers are our own.
mudelta: 1
description: A fast valve loop inside a slow process loop, each with a PI controller.
uncertain:
  valveGain: { nominal: 3, percent: 30 }
  lag: { nominal: 1, percent: 25 }
tunable:
  outer: { structure: pi }
  inner: { structure: pi }
loop:
  e: r - y
  demand: outer * e
  u: inner * (demand - flow)
  flow: valveGain / ((s + 2) (0.05 s + 1)) * (u + d)
  y: 10 / ((lag s + 1) (s + 1)^2) * flow
goals:
  tracking: { norm: hinf, from: r, to: e, weight: (0.5 s + 0.3) / (s + 0.003) }
  rejection: { norm: hinf, from: d, to: y, weight: 0.5 }
  innerMargin: { diskMargin: u, above: 0.7 }
  outerMargin: { diskMargin: y, above: 0.7 }
