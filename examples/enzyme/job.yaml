# Fits two rates of a stiff reaction-diffusion system to readings of its substrate at three points.
# The readings are synthetic: the same equations with bind = 8000 and convert = 3, to five decimals.
# In this folder:
#
#   cc -O2 -shared -fPIC -I ../../include -o enzyme.so enzyme.c
#   paradj run job.yaml --plugin-dir .
version: 1
name: fit-the-enzyme
model:
  kind: plugin
  name: enzyme
  grid: [32, 1]
  fields: 3     # substrate, enzyme and complex
  parameters: {bind: 3000, release: 4000, convert: 1}
time: {end: 4}
initial: [1 + 0.8 * cos(x), 0.3 + 0.2 * sin(x), 0]
objective:
  - {kind: observations, C: probes.mtx, data: {table: readings.csv}}
controls:
  model.parameters.bind: {lower: 100, upper: 100000}
  model.parameters.convert: {lower: 0.1, upper: 20}
solver: {rtol: 1e-4}
