# Six uncoupled decays, each steered to 1. The best start is min(exp(k / 2), 10) for k = 1 to 6.
version: 1
name: decays
model:
  kind: linear
  A:
    - [-0.5, 0, 0, 0, 0, 0]
    - [0, -1, 0, 0, 0, 0]
    - [0, 0, -1.5, 0, 0, 0]
    - [0, 0, 0, -2, 0, 0]
    - [0, 0, 0, 0, -2.5, 0]
    - [0, 0, 0, 0, 0, -3]
time: {end: 1}
objective:
  - {kind: terminal, target: 1}
controls:
  initial: {upper: 10}
solver: {partitions: 2}
output: {times: [1]}
