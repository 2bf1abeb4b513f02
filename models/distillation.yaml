# yaml-language-server: $schema=../docs/study.schema.json
# Skogestad, Morari and Doyle, "Robust control of ill-conditioned plants: high-purity distillation", 1988.
# Time is in minutes. The integrator of the performance weight is moved to 1e-4.
mudelta: 1
description: An ill-conditioned column with 20% uncertainty at each valve, rising to 200% at high frequency.
uncertain:
  reflux: { dynamics: [1, 1] }
  boilup: { dynamics: [1, 1] }
tunable:
  K: { structure: state-space, order: 6, rows: 2, columns: 2 }
define:
  gains: "[87.8 -86.4; 108.2 -109.6]"
  errors: "[reflux 0; 0 boilup]"
loop:
  e: r - y
  u: K * e
  flow: u + errors * ((s + 0.2) / (0.5 s + 1) * u)
  y: 1 / (75 s + 1) * (gains * flow)
goals:
  tracking: { norm: hinf, from: r, to: e, weight: (0.5 s + 0.05) / (s + 0.0001) }
