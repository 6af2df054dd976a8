"""The benchmarks' inputs, from fixed seeds, as job files and as the peer's raw arrays."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import io, signal, sparse

from .measure import Array

POINTS = 128
BURGERS_INITIAL = ["sin(x) + 0.3 * cos(y)", "0.8 * cos(x) * sin(y)"]
TARGET = "sin(x) * sin(y)"


@dataclass
class Case:
    folder: Path

    def __post_init__(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    @property
    def job(self) -> Path:
        return self.folder / "job.yaml"

    def write_job(self, name: str = "job.yaml", **job: object) -> None:
        text = json.dumps({"version": 1, "name": self.folder.name, **job}, indent=2)
        (self.folder / name).write_text(text)

    def write_for_peer(self, **arrays: ArrayLike) -> None:
        for name, values in arrays.items():
            np.asarray(values, dtype=np.float64).tofile(self.folder / f"{name}.f64")


def coordinates(points: int) -> list[Array]:
    axis = 2 * np.pi * np.arange(points) / points
    return list(np.meshgrid(axis, axis))


def rough_field(random: np.random.Generator, points: int) -> Array:
    """Noise on every scale of the grid, so that no Krylov space is small by luck."""
    waves = np.fft.fftfreq(points, 1 / points)
    amplitude = 1 / np.sqrt(1 + waves[:, None] ** 2 + waves[None, :] ** 2)
    field = np.fft.ifft2(amplitude * np.fft.fft2(random.standard_normal((points, points)))).real
    return np.asarray(field / field.std())


def coloured_noise(random: np.random.Generator, rows: int, columns: int, size: float) -> Array:
    memory = 0.9
    white = size * np.sqrt(1 - memory**2) * random.standard_normal((rows, columns))
    return np.asarray(signal.lfilter([1], [1, -memory], white, axis=0))


def tracking_job(shape: object, target: object, end: float) -> dict[str, Any]:
    return {
        "time": {"end": end},
        "forcing": {"f": {"shape": shape, "signal": "sin(t)"}},
        "objective": [{"kind": "tracking", "weight": 1 / end, "target": target}],
        "controls": {"forcing.f.shape": {}},
    }


def advection_diffusion(points: int, diffusion: float = 1) -> dict[str, Any]:
    parameters = {"a": 1, "D": diffusion}
    return {"kind": "advection-diffusion", "grid": [points, points], "parameters": parameters}


def burgers_model(points: int, diffusion: float) -> dict[str, Any]:
    return {"kind": "burgers", "grid": [points, points], "parameters": {"D": diffusion}}


def source(parent: Path, points: int = POINTS, end: float = 10) -> Case:
    """Finds the shape of a source from the whole field: smooth in time, and stiff."""
    case = Case(parent / f"source-{points}-{end:g}")
    shape = rough_field(np.random.default_rng(1), points)
    np.save(case.folder / "shape.npy", shape)
    case.write_job(model=advection_diffusion(points), **tracking_job("shape.npy", TARGET, end))
    x, y = coordinates(points)
    case.write_for_peer(
        settings=[0, 0, points, 1, 1, end, 1 / end, 0.1, 0.1],
        shape=shape,
        initial=0 * x,
        target=np.sin(x) * np.sin(y),
    )
    return case


def burgers(parent: Path, diffusion: float = 0.1, end: float = 5) -> Case:
    """The same for Burgers' equation, from a flow that steepens."""
    case = Case(parent / f"burgers-{diffusion:g}-{end:g}")
    random = np.random.default_rng(2)
    shape = np.array([rough_field(random, POINTS), rough_field(random, POINTS)])
    np.save(case.folder / "shape.npy", shape)
    job = tracking_job("shape.npy", TARGET, end)
    case.write_job(model=burgers_model(POINTS, diffusion), initial=BURGERS_INITIAL, **job)
    x, y = coordinates(POINTS)
    case.write_for_peer(
        settings=[1, 0, POINTS, 0, diffusion, end, 1 / end, 0.5, 0.5],
        shape=shape,
        initial=[np.sin(x) + 0.3 * np.cos(y), 0.8 * np.cos(x) * np.sin(y)],
        target=[np.sin(x) * np.sin(y)] * 2,
    )
    return case


def bump(centre: Array) -> Array:
    width, floor = 0.18, 1e-3
    gaps = [
        (axis - at + np.pi) % (2 * np.pi) - np.pi
        for axis, at in zip(coordinates(POINTS), centre, strict=True)
    ]
    values = np.exp(-(gaps[0] ** 2 + gaps[1] ** 2) / (2 * width**2))
    return np.where(values >= floor, values, 0).ravel()


def write_table(file: Path, times: Array, values: Array) -> Array:
    """Returns the values as they were written, to the six digits of an instrument."""
    header = ",".join(["t", *(f"v{column}" for column in range(values.shape[1]))])
    np.savetxt(file, np.column_stack([times, values]), "%.6g", ",", header=header, comments="")
    return np.loadtxt(file, delimiter=",", skiprows=1)[:, 1:]


def write_operator(file: Path) -> None:
    h = 2 * np.pi / POINTS
    shift = sparse.eye(POINTS, k=1) + sparse.eye(POINTS, k=1 - POINTS)
    line = (shift + shift.T - 2 * sparse.eye(POINTS)) / h**2 - (shift - shift.T) / (2 * h)
    io.mmwrite(file, sparse.kronsum(line, line).tocoo(), precision=17)


def sensors(parent: Path, end: float = 10) -> Case:
    """Finds 8 actuators' signals from 16 probes, with a knot and a reading every 0.005.

    matrix.yaml is the same job with its operator in a Matrix Market file."""
    case = Case(parent / f"sensors-{end:g}")
    random = np.random.default_rng(3)
    actuators = np.array([bump(centre) for centre in random.uniform(0, 2 * np.pi, (8, 2))])
    places = random.choice(POINTS**2, 16, replace=False)
    times = np.linspace(0, end, round(end / 0.005) + 1)
    drive = coloured_noise(random, len(times), len(actuators), 18)
    drive[0] = 0
    readings = coloured_noise(random, len(times) - 1, len(places), 0.09)
    io.mmwrite(case.folder / "actuators.mtx", sparse.coo_matrix(actuators.T), precision=17)
    io.mmwrite(case.folder / "C.mtx", sparse.eye(POINTS**2, format="csr")[places])
    write_operator(case.folder / "A.mtx")
    case.write_for_peer(
        settings=[0, 1, POINTS, 1, 1, end, 1, 0.1, 0.1],
        shape=actuators,
        places=places,
        signal=write_table(case.folder / "drive.csv", times, drive),
        readings=write_table(case.folder / "readings.csv", times[1:], readings),
    )
    job: dict[str, Any] = {
        "time": {"end": end},
        "forcing": {"u": {"shape": "actuators.mtx", "signal": {"table": "drive.csv"}}},
        "objective": [{"kind": "observations", "C": "C.mtx", "data": {"table": "readings.csv"}}],
        "controls": {"forcing.u.signal": {}},
    }
    case.write_job(model=advection_diffusion(POINTS), **job)
    case.write_job("matrix.yaml", model={"kind": "linear", "A": "A.mtx"}, **job)
    return case


def paper(parent: Path, is_linear: bool, diffusion: float) -> Case:
    """The paper's twin experiment, from its guess f = 1. It does not give its grid; ours is 32²."""
    case = Case(parent / f"paper-{'linear' if is_linear else 'burgers'}-{diffusion:g}")
    model = advection_diffusion(32, diffusion) if is_linear else burgers_model(32, diffusion)
    twin = {"twin": {"forcing.f.shape": TARGET}}
    case.write_job(model=model, **tracking_job(1, twin, 10 if is_linear else 1))
    return case
