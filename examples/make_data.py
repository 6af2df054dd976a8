#!/usr/bin/env python3
"""Makes the matrices and tables of three examples, with NumPy and SciPy: make_data.py [FOLDER]"""

import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy.integrate
import scipy.io
import scipy.sparse

Array = np.ndarray[Any, Any]


def save_matrix(path: Path, matrix: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    sparse = scipy.sparse.coo_matrix(matrix)
    sparse.eliminate_zeros()
    scipy.io.mmwrite(str(path), sparse, precision=7)


def save_table(path: Path, column: str, times: Array, values: Array) -> None:
    header = ",".join(["time", *(f"{column}{k + 1}" for k in range(values.shape[1]))])
    table = np.column_stack([times, values])
    np.savetxt(path, table, fmt="%g", delimiter=",", header=header, comments="")


def find_source(folder: Path) -> None:
    """Two leaks on a periodic grid, seen by a jittered 6 x 6 array of sensors."""
    n, wind, diffusivity, noise = 48, 1.0, 0.04, 0.01
    spacing = 2 * np.pi / n
    x, y = np.meshgrid(spacing * np.arange(n), spacing * np.arange(n))
    leaks = sum(
        strength * np.exp(-((x - x0) ** 2 + (y - y0) ** 2) / 0.4**2)
        for strength, x0, y0 in [(10, 1.6, 2.1), (5, 4.2, 3.2)]
    )

    def rate(t: float, state: Array) -> Array:
        q = state.reshape(n, n)
        ahead = np.roll(q, -1, 0) + np.roll(q, -1, 1)
        behind = np.roll(q, 1, 0) + np.roll(q, 1, 1)
        drift = wind * (behind - ahead) / (2 * spacing)
        spread = diffusivity * (ahead + behind - 4 * q) / spacing**2
        return np.ravel(drift + spread + leaks * np.exp(-(((t - 0.5) / 0.2) ** 2)))

    random = np.random.RandomState(1)  # the one generator whose stream NumPy never changes
    places = np.array(list(itertools.product(range(4, n, 8), repeat=2)))
    places += random.randint(-3, 4, places.shape)
    sensors = np.eye(n * n)[places[:, 0] * n + places[:, 1]]
    times = np.arange(1, 41) / 10
    solution = scipy.integrate.solve_ivp(
        rate, (0, 4), np.zeros(n * n), t_eval=times, rtol=1e-8, atol=1e-10, max_step=0.05
    )
    readings = (sensors @ solution.y).T + random.normal(0, noise, (len(times), len(sensors)))
    save_matrix(folder / "sensors.mtx", sensors)
    save_table(folder / "readings.csv", "sensor", times, readings.round(3))


def line_elements(count: int, length: float) -> tuple[Array, Array]:
    """The mass and stiffness matrices of equal linear elements on a line."""
    h = length / count
    mass, stiffness = np.zeros((2, count + 1, count + 1))
    for k in range(count):
        mass[k : k + 2, k : k + 2] += h / 6 * np.array([[2, 1], [1, 2]])
        stiffness[k : k + 2, k : k + 2] += np.array([[1, -1], [-1, 1]]) / h
    return mass, stiffness


def heat_control(folder: Path) -> None:
    """A steel plate of 200 x 100 x 4 mm in bilinear elements, cooled by the air on both faces."""
    thickness, capacity, conductivity, transfer = 0.004, 3.8e6, 45.0, 12.0  # SI units
    (mass_x, stiff_x), (mass_y, stiff_y) = line_elements(16, 0.2), line_elements(8, 0.1)
    area = np.kron(mass_y, mass_x)
    stiffness = np.kron(stiff_y, mass_x) + np.kron(mass_y, stiff_x)
    x, y = (np.ravel(a) for a in np.meshgrid(np.linspace(0, 0.2, 17), np.linspace(0, 0.1, 9)))

    pads = [np.hypot(x - a, y - b) < 0.02 for a, b in [(0.025, 0.05), (0.1, 0.05), (0.175, 0.05)]]
    heaters = area @ np.column_stack(pads)
    probes = [(0.0125, 0.075), (0.1, 0.075), (0.1625, 0.0125)]
    save_matrix(folder / "mass.mtx", capacity * thickness * area)
    save_matrix(
        folder / "conduction.mtx", -conductivity * thickness * stiffness - 2 * transfer * area
    )
    save_matrix(folder / "heaters.mtx", heaters / heaters.sum(axis=0))  # a watt each
    save_matrix(folder / "probes.mtx", [1.0 * (np.hypot(x - a, y - b) < 1e-9) for a, b in probes])
    save_table(folder / "power.csv", "heater", 120.0 * np.arange(16), np.full((16, 3), 10.0))


def optimal_disturbance(folder: Path) -> None:
    """q' = -U q_x + g q_xx + (mu - 0.005 x^2) q on -25 < x < 25, in central differences."""
    n, speed, dispersion, growth = 100, 2 + 0.3j, 1 - 0.8j, 0.33
    x, h = np.linspace(-25, 25, n + 2, retstep=True)
    diffusion, drift = dispersion / h**2, speed / (2 * h)
    diagonal = growth - 0.005 * x[1:-1] ** 2 - 2 * diffusion
    bands = [np.full(n - 1, diffusion + drift), diagonal, np.full(n - 1, diffusion - drift)]
    save_matrix(folder / "wake.mtx", scipy.sparse.diags(bands, [-1, 0, 1]))


if __name__ == "__main__":
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    find_source(root / "find-source")
    heat_control(root / "heat-control")
    optimal_disturbance(root / "optimal-disturbance")
