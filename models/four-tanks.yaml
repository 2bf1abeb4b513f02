# yaml-language-server: $schema=../docs/study.schema.json
# Johansson, "The quadruple-tank process: a multivariable laboratory process with an adjustable zero", 2000.
# The first operating point is the paper's minimum-phase one. The other two, and the goals, are our own.
mudelta: 1
description: Two pumps, two levels and a PID controller for each, at three splits of the flow.
tunable:
  C1: { structure: pid }
  C2: { structure: pid }
models:
  paper: { split1: 0.7, split2: 0.6, slow: 1 }
  coupled: { split1: 0.62, split2: 0.55, slow: 1.25 }
  direct: { split1: 0.8, split2: 0.75, slow: 0.8 }
loop:
  e: r - y
  u: "[C1 * e[0]; C2 * e[1]]"
  upper1: (1 - split2) / (23 slow s + 1) * u[1]
  upper2: (1 - split1) / (30 slow s + 1) * u[0]
  y: "[3.7 / (62 slow s + 1) * (split1 * u[0] + upper1); 4.7 / (90 slow s + 1) * (split2 * u[1] + upper2)]"
goals:
  tracking: { norm: hinf, from: r, to: e, weight: (0.5 s + 0.05) / (s + 0.0005) }
  effort: { norm: hinf, from: r, to: u, below: 4 }
  damping: { poles: { minDamping: 0.5 } }
