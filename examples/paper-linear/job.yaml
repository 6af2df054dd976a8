# The linear problem of Skene, Eggl and Schmid (doi:10.1016/j.jcp.2020.110033): recover the shape of
# a forcing from the motion that it causes. The answer is sin(x) sin(y).
version: 1
name: paper-linear
model:
  kind: advection-diffusion
  grid: [32, 32]
  parameters: {a: 1, D: 1}
time: {end: 10}
forcing:
  f:
    shape: 1          # the first guess
    signal: sin(t)
objective:
  # A twin is this same job with other values. Its state is the data.
  - kind: tracking
    weight: 0.1
    target:
      twin: {forcing.f.shape: sin(x) * sin(y)}
controls:
  forcing.f.shape: {}
# The paper's optimiser is `--set optimize.method=descent`. To see its parallel algorithm in the
# report's timeline, add `--set solver.partitions=2 --set solver.algorithm=paraexp`.
