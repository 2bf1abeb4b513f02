# yaml-language-server: $schema=../docs/study.schema.json
mudelta: 1
description: >-
  Flow over a cavity, which three delays make unstable. The form of the model and both weights are those of Apkarian, Noll and
  Ravanbod, "Non-smooth optimization for robust control of infinite-dimensional systems", 2018, section 5.4. The paper prints no
  coefficients for the model, so these are our own, and describe no real cavity.
tunable:
  K: { structure: state-space, order: 2 }
define:
  G: exp(-0.004 s) / (s^2 / 200^2 + 0.4 s / 200 + 1 + (0.1 + 0.0002 s) * exp(-0.012 s) + 0.5 * exp(-0.007 s))
loop:
  e: r - y
  u: K * e
  y: G * u
  z: "[(0.01 s + 177.4) / (s + 50.68) * e; (100 s + 500) / (s + 50000) * y]"
goals:
  mixed: { norm: hinf, from: r, to: z }
