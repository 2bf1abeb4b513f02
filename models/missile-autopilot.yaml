# yaml-language-server: $schema=../docs/study.schema.json
# The textbook pitch-axis model in the form of Fares, Noll and Apkarian, "Robust control via sequential semidefinite
# programming", 2002, section 7.2, which prints no coefficients. These are from the data of MathWorks' example
# "aero_guidance" (J. Hodgson). The altitude of 6100 m and the weights are our own. Angles are in degrees.
mudelta: 1
description: >-
  Tracking of the angle of attack within 20 degrees, from Mach 2 to 4. A plant for scheduledFeedback, from
  [command, noise, u] to [z1, z2, y1, y2], in which the Mach number is measured.
uncertain:
  mach: { range: [2, 4] }
  # 0.000215 alpha² − 0.0195 |alpha|. The like term of the normal force is 0.486 times this, to 0.3%.
  bend: { range: [-0.304, 0] }
define:
  # Dynamic pressure at Mach 1, 32620 Pa, times the area of 0.0409 m². The mass is 204 kg, the speed of sound 316 m/s,
  # the diameter 0.2286 m and the inertia 247.4 kg m². The cosine of alpha is taken as 1.
  load: 32620 * 0.0409 * 180 / pi
  lift: load / (204 * 316)
  turn: load * 0.2286 / 247.4
loop:
  bent: bend * alpha
  sped: mach * alpha
  normal: 0.486 * bent - 0.1696 * (2 * alpha - sped / 3) - 0.034 * fin
  moment: bent + 0.051 * (8 * sped / 3 - 7 * alpha) - 0.206 * fin
  alpha: (lift * mach * normal + q) / s
  q: turn * mach^2 * moment / s
  finRate: 150 * (u - fin)
  fin: finRate / s
  y1: command - alpha
  y2: q + 0.5 * noise
  z1: (0.5 s + 6) / (s + 0.06) * y1
  z2: 0.01 * finRate
