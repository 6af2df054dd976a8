# Calms a flame front: finds the steady forcing that best damps the Kuramoto-Sivashinsky equation.
# In this folder:
#
#   cc -O2 -shared -fPIC -I ../../include -o kuramoto-sivashinsky.so kuramoto-sivashinsky.c
#   paradj run job.yaml --plugin-dir .
version: 1
name: calm-the-flame
model:
  kind: plugin
  name: kuramoto-sivashinsky
  grid: [64, 1]         # x runs once round the ring, from 0 to 2 pi
  parameters: {viscosity: 1}
  options: {length: 22}
time: {end: 10}
initial: cos(x) * (1 + sin(x)) + 0.5 * sin(3 * x)
forcing:
  blowing: {shape: 0}
objective:
  - {kind: plugin}      # its running cost, the mean of u^2
  - {kind: penalty, of: forcing.blowing.shape, weight: 0.5}
controls:
  forcing.blowing.shape: {lower: -0.2, upper: 0.2}
optimize: {iterations: 40, gtol: 1e-3}
output: {times: 101}    # the calmed front, for the report
