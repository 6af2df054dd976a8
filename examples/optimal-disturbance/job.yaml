# Which disturbance of unit energy grows the most? The linear Ginzburg-Landau equation models a wake
# whose modes all decay, but which is so far from normal that a wave packet is amplified as it
# drifts through. The matrix comes from ../make_data.py.
version: 1
name: optimal-disturbance
model:
  kind: linear
  A: wake.mtx                       # complex, so the state and the gradient are complex too
time: {end: 14}
initial: 0.1                        # the first guess: 100 entries, so its norm is 1
objective:
  - {kind: terminal, weight: -1}    # a negative weight maximises: J is minus the energy gain
controls:
  initial: {norm: 1}
output: {times: 141}                # the state, to see the packet grow
