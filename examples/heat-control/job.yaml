# Heat a steel plate to 60 K above the room, evenly and on schedule, with three heaters of limited
# power that cannot cool. The finite-element matrices come from ../make_data.py.
version: 1
name: heat-control
model:
  kind: linear        # M q' = A q + B u, for the temperature rise q at each node
  M: mass.mtx
  A: conduction.mtx
time: {end: 1800}     # seconds
forcing:
  heaters:
    shape: heaters.mtx                                # B: a column for each heater
    signal: {table: power.csv, interpolation: hold}   # u: watts, set every two minutes
objective:
  - kind: tracking
    C: probes.mtx     # three thermocouples
    target:           # warm up in ten minutes, and stay there
      times: [0, 600, 1800]
      values: [[0, 0, 0], [60, 60, 60], [60, 60, 60]]
  - {kind: penalty, of: forcing.heaters.signal, weight: 0.5}
controls:
  forcing.heaters.signal: {lower: 0, upper: 18}
optimize:
  ftol: 1e-4          # stop once a step gains less than 0.01 %
