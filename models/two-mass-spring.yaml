# yaml-language-server: $schema=../docs/study.schema.json
# Wie and Bernstein, "Benchmark problems for robust control design", 1992. The goals are our own.
mudelta: 1
description: Two unit masses and an uncertain spring. The force is on the first, and the sensor on the second.
uncertain:
  k: { nominal: 1, range: [0.5, 2] }
tunable:
  C: { structure: state-space, order: 3 }
loop:
  spring: k * (x1 - x2)
  x1: (u - spring) / s^2
  x2: (spring + w) / s^2
  u: C * (x2 + noise)
goals:
  response: { norm: hinf, from: [w, noise], to: [x2, u] }
