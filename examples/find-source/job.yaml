# Where did it leak? A puff of tracer was released at unknown places, and drifted north-east past
# 36 noisy sensors. The readings were simulated by ../make_data.py, from a strong leak at (1.6, 2.1)
# and one half as strong at (4.2, 3.2).
version: 1
name: find-source
model:
  kind: advection-diffusion
  grid: [48, 48]
  parameters: {a: 1, D: 0.04}
time: {end: 4}
forcing:
  leak:
    shape: 0                              # the first guess: no leak anywhere
    signal: exp(-((t - 0.5) / 0.2)^2)     # when it happened is known
objective:
  - kind: observations
    C: sensors.mtx                        # a row for each sensor
    data: {table: readings.csv}           # time, and a column for each sensor
  # Without this, the fit would explain the noise too.
  - {kind: penalty, of: forcing.leak.shape, weight: 2e-4}
controls:
  forcing.leak.shape: {lower: 0}          # a leak only adds tracer
optimize:
  ftol: 1e-5                              # noisy data do not repay more digits
