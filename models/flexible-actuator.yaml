# yaml-language-server: $schema=../docs/study.schema.json
# The normalised equations of Fares, Noll and Apkarian, "Robust control via sequential semidefinite programming", 2002,
# section 7.1, with their coupling of 0.01. The ranges, the sensors and the weights are our own, since the paper has none.
mudelta: 1
description: >-
  A cart on a spring, damped by swinging a pendulum. A plant for scheduledFeedback, from [force, noise1, noise2, u] to
  [z1, z2, z3, y1, y2], in which the cosine is measured.
uncertain:
  cosine: { range: [0.866, 1] } # cos(angle), within 30 degrees
  swing: { range: [-0.3, 0.3] } # rate * sin(angle), for rates up to 0.6
define:
  coupling: 0.01
loop:
  acceleration: coupling * (swing * rate - cosine * spin) - position + 0.005 * force
  spin: u - coupling * cosine * acceleration
  position: acceleration / s^2
  rate: spin / s
  angle: rate / s
  z1: 10 * position
  z2: 0.5 * angle
  z3: 0.5 * u
  y1: position + 0.001 * noise1
  y2: angle + 0.01 * noise2
