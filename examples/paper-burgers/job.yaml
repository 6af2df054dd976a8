# The nonlinear problem of Skene, Eggl and Schmid (doi:10.1016/j.jcp.2020.110033): recover the
# forcing of a two-dimensional Burgers flow. The answer is sin(x) sin(y) for both velocities.
version: 1
name: paper-burgers
model:
  kind: burgers
  grid: [32, 32]
  parameters: {D: 1}
time: {end: 1}
forcing:
  f:
    shape: 1          # the first guess
    signal: sin(t)
objective:
  - kind: tracking
    target:
      twin: {forcing.f.shape: sin(x) * sin(y)}
controls:
  forcing.f.shape: {}
optimize:
  gtol: 1e-4          # enough to lower J more than a millionfold
# To see the paper's algorithms in the report's timeline, add
# `--set solver.partitions=2 --set solver.algorithm=hybrid`, or `iterative`.
