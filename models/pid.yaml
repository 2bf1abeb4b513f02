# yaml-language-server: $schema=../docs/study.schema.json
mudelta: 1
description: A PID controller for a resonant plant whose stiffness is only known within a factor of two.
uncertain:
  k: { nominal: 1, range: [0.5, 2] }
tunable:
  C:
    structure: pid
    kp: { initial: 0.2 }
    ki: { initial: 0.05 }
    kd: { initial: 0.2 }
    tf: { initial: 0.1 }
define:
  G: k / (s^2 + 0.4 s + k)
loop:
  e: r - y
  u: C * e
  y: G * (u + d)
goals:
  tracking: { norm: hinf, from: r, to: e, weight: (0.5 s + 0.3) / (s + 0.003) }
  effort: { norm: hinf, from: r, to: u, below: 20 }
  margin: { diskMargin: u, above: 0.8 }
