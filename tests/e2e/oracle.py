"""An independent evaluation of small jobs, from the job file's definitions alone.

There is no adjoint here. The direct equation is integrated tightly between break points, for a
batch of copies of the job: each has one control entry moved by an imaginary step, so that the
imaginary part of its J is one entry of the gradient. A complex system is split into real and
imaginary parts first. The data must be of order one, and the job not very stiff.
"""

import copy
import functools
import itertools
import pickle
from dataclasses import dataclass

import numpy as np
import scipy.integrate
import scipy.sparse

from harness import relative_error

STEP = 1e-40  # its square vanishes beside any real part
FUNCTIONS = {name: getattr(np, name) for name in ("sin", "cos", "exp", "tanh", "sqrt", "abs", "pi")}


@dataclass
class Reference:
    objective: float
    gradient: dict
    state: np.ndarray | None  # a row for each output time


def expression(text, **variables):
    return eval(str(text).replace("^", "**"), FUNCTIONS | variables)


def dense(value):
    return value.toarray() if scipy.sparse.issparse(value) else np.asarray(value)


def holds_complex(value):
    if isinstance(value, dict | list):
        return any(map(holds_complex, value.values() if isinstance(value, dict) else value))
    return np.iscomplexobj(value)


def is_series(value):
    return isinstance(value, dict) and "times" in value


def rows_of(series):
    return np.reshape(series["values"], (len(series["times"]), -1))


def row_weights(series, t, inside):
    """The share of each row in the value at t, on the smooth piece that holds the time `inside`."""
    times = np.asarray(series["times"], float)
    weights = np.zeros(len(times))
    row = np.searchsorted(times, inside, side="right") - 1
    if series.get("interpolation") == "hold":
        weights[row] = 1
    else:
        fraction = (t - times[row]) / (times[row + 1] - times[row])
        weights[row : row + 2] = 1 - fraction, fraction
    return weights


class Space:
    """Turns a job's vectors and matrices into real arrays."""

    def __init__(self, job):
        model = job["model"]
        self.is_complex = holds_complex(job)
        self.grid = model.get("grid")
        if self.grid:
            fields = (2,) if model["kind"] == "burgers" else ()
            self.shape = (*fields, self.grid[1], self.grid[0])
        else:
            self.shape = dense(model.get("A", job.get("initial"))).shape[:1]
        self.size = int(np.prod(self.shape))

    def split(self, value):
        return np.concatenate([value.real, value.imag]) if self.is_complex else value.astype(float)

    def join(self, value):
        half = len(value) // 2
        return value[:half] + 1j * value[half:] if self.is_complex else value

    def matrix(self, value):
        m = np.eye(self.size) if value is None else dense(value)
        return np.block([[m.real, -m.imag], [m.imag, m.real]]) if self.is_complex else m

    def vector(self, value, size=None):
        """A column, or several."""
        size = size or self.size
        if isinstance(value, str) or (isinstance(value, list) and isinstance(value[0], str)):
            x, y = np.meshgrid(*(2 * np.pi * np.arange(n) / n for n in self.grid))
            fields = [expression(text, x=x, y=y) + 0 * x for text in np.atleast_1d(value)]
            value = np.broadcast_to(np.squeeze(fields), self.shape)
        value = dense(value)
        return self.split(np.full((size, 1), value) if value.ndim == 0 else value.reshape(size, -1))

    def slope(self, q, axis):
        """Central first and second differences, along x for axis -1 and y for axis -2."""
        spacing = 2 * np.pi / q.shape[axis]
        ahead, behind = np.roll(q, -1, axis), np.roll(q, 1, axis)
        return (ahead - behind) / (2 * spacing), (ahead - 2 * q + behind) / spacing**2


def right_hand_side(model, space, p):
    """(q, F) -> q', for a batch of rows. Each parameter in p is a column."""
    if model["kind"] == "linear":
        inverse_mass = np.linalg.inv(space.matrix(model.get("M")))
        a = space.matrix(model["A"])
        terms = {name: space.matrix(term) for name, term in model.get("terms", {}).items()}
        return lambda q, f: (
            (q @ a.T + sum(p[name] * (q @ term.T) for name, term in terms.items()) + f)
            @ inverse_mass.T
        )
    if model["kind"] == "plugin":  # tests/plugins/quadratic.c
        return lambda q, f: p["growth"] * q * np.roll(q, -1, 1) - p["decay"] * q + f

    def on_grid(q, f):
        w = q.reshape(len(q), -1, *space.shape[-2:])
        (dx, dxx), (dy, dyy) = space.slope(w, -1), space.slope(w, -2)
        u, v = (w[:, :1], w[:, 1:]) if model["kind"] == "burgers" else [p["a"][..., None, None]] * 2
        return (p["D"][..., None, None] * (dxx + dyy) - u * dx - v * dy).reshape(q.shape) + f

    return on_grid


class Batch:
    """Row 0 is the job itself; then comes a row for each control entry, and one for each twin."""

    def __init__(self, job):
        self.job, self.space = job, Space(job)
        given = {"initial": job.get("initial", 0)}
        for name, forcing in job.get("forcing", {}).items():
            given[f"forcing.{name}.shape"] = forcing["shape"]
            if is_series(forcing.get("signal")):
                given[f"forcing.{name}.signal"] = forcing["signal"]
        for name, value in job["model"].get("parameters", {}).items():
            given[f"model.parameters.{name}"] = value
        base = {path: self.read(path, value) for path, value in given.items()}

        rows, self.rows_of_control, self.row_of_twin = [base], {}, {}
        for path in job.get("controls", {}):
            self.rows_of_control[path] = slice(len(rows), len(rows) + base[path].size)
            for unit in np.eye(base[path].size):
                rows.append(base | {path: base[path] + 1j * STEP * unit.reshape(base[path].shape)})
        for index, term in enumerate(job.get("objective", [])):
            if isinstance(term.get("target"), dict) and "twin" in term["target"]:
                self.row_of_twin[index] = len(rows)
                twin = term["target"]["twin"]
                rows.append(base | {path: self.read(path, value) for path, value in twin.items()})
        self.values = {path: np.array([row[path] for row in rows], complex) for path in base}
        self.count = len(rows)

    def read(self, path, value):
        if path.startswith("model."):
            return np.array([value], float)
        if path.endswith(".signal"):
            return rows_of(value) if is_series(value) else np.asarray(value, float)
        return self.space.vector(value)

    def forcing(self, t, inside):
        total = 0
        for name, forcing in self.job.get("forcing", {}).items():
            signal = forcing.get("signal", 1)
            if is_series(signal):
                now = row_weights(signal, t, inside) @ self.values[f"forcing.{name}.signal"]
            else:
                now = np.array([[expression(text, t=t) for text in np.atleast_1d(signal)]])
            total = total + (self.values[f"forcing.{name}.shape"] * now[:, None, :]).sum(axis=2)
        return total

    def misfit(self, index):
        """(q, t, inside) -> weight |C q - target|², for a tracking or terminal term."""
        term = self.job["objective"][index]
        c, target = self.space.matrix(term.get("C")), term.get("target", 0)
        if is_series(target):
            rows = self.space.split(rows_of(target).T).T
        elif index not in self.row_of_twin:
            target = self.space.vector(target, len(c) // (1 + self.space.is_complex))[:, 0]

        def value(q, t=None, inside=None):
            seen = q @ c.T
            if index in self.row_of_twin:
                wanted = seen[self.row_of_twin[index]]
            else:
                wanted = row_weights(target, t, inside) @ rows if is_series(target) else target
            return term.get("weight", 1) * ((seen - wanted) ** 2).sum(axis=1)

        return value

    def observations(self, term, states):
        total, c = 0, self.space.matrix(term.get("C"))
        for t, row in zip(term["data"]["times"], rows_of(term["data"]), strict=True):
            known = np.tile(~np.isnan(row), 1 + self.space.is_complex)
            total = total + ((states[t] @ c.T - self.space.split(row))[:, known] ** 2).sum(axis=1)
        return term.get("weight", 1) * total

    def penalty(self, term):
        distance = self.values[term["of"]] - self.read(term["of"], term.get("toward", 0))
        return term.get("weight", 1) * (distance**2).reshape(self.count, -1).sum(axis=1)

    def integrate(self, stops):
        """The states at the stops, and the sum of the tracking terms."""
        prefix = "model.parameters."
        parameters = {path.removeprefix(prefix): value for path, value in self.values.items()}
        model = right_hand_side(self.job["model"], self.space, parameters)
        terms = enumerate(self.job.get("objective", []))
        running = [self.misfit(index) for index, term in terms if term["kind"] == "tracking"]

        # The integrator sees the derivatives at their true size, and so controls their error too.
        def pack(z):
            return np.concatenate([z.real.ravel(), z.imag.ravel() / STEP])

        def unpack(y):
            return (y[: len(y) // 2] + 1j * STEP * y[len(y) // 2 :]).reshape(self.count, -1)

        def slope(t, y, inside):
            q = unpack(y)[:, :-1]
            cost = sum((misfit(q, t, inside) for misfit in running), np.zeros(self.count))
            return pack(np.column_stack([model(q, self.forcing(t, inside)), cost]))

        z = np.column_stack([self.values["initial"][:, :, 0], np.zeros(self.count)])
        states = {stops[0]: z[:, :-1]}
        for a, b in itertools.pairwise(stops):
            inside = min((a + b) / 2, np.nextafter(b, a))
            accuracy = {"rtol": 1e-12, "atol": 1e-14, "first_step": min(b - a, 0.05)}
            solution = scipy.integrate.solve_ivp(
                slope, (a, b), pack(z), "DOP853", args=(inside,), **accuracy
            )
            assert solution.success, solution.message
            z = unpack(solution.y[:, -1])
            states[b] = z[:, :-1]
        return states, z[:, -1]

    def gradient(self, path, objective):
        entries = objective[self.rows_of_control[path]].imag / STEP
        entries = entries.reshape(self.values[path].shape[1:])
        if path.startswith("model."):
            return entries.reshape(())
        if path.endswith(".signal"):
            return entries
        entries = self.space.join(entries)
        return entries.reshape(self.space.shape) if entries.shape[1] == 1 else entries


def break_points(value):
    if is_series(value):
        yield from np.asarray(value["times"], float)
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from break_points(item)


def evaluate(job, stops=()):
    """J, its gradient and the output. `stops` are the times at which an expression jumps."""
    return copy.deepcopy(evaluate_once(pickle.dumps((job | {"solver": None}, stops))))


@functools.cache
def evaluate_once(pickled):
    """Many tests pose one problem to several solvers."""
    job, stops = pickle.loads(pickled)
    batch = Batch(job)
    start, end = job["time"].get("start", 0), job["time"]["end"]
    output = job.get("output", {})
    times = output.get("times", [])
    times = np.linspace(start, end, times) if isinstance(times, int) else times
    stops = {start, end, *stops, *times, *break_points([job.get("forcing"), job.get("objective")])}
    states, objective = batch.integrate(sorted(t for t in stops if start <= t <= end))

    for index, term in enumerate(job.get("objective", [])):
        if term["kind"] == "terminal":
            objective = objective + batch.misfit(index)(states[end])
        elif term["kind"] == "observations":
            objective = objective + batch.observations(term, states)
        elif term["kind"] == "penalty":
            objective = objective + batch.penalty(term)

    c = batch.space.matrix(output.get("C"))
    return Reference(
        objective[0].real,
        {path: batch.gradient(path, objective) for path in job.get("controls", {})},
        np.array([batch.space.join(c @ states[t][0].real) for t in times]) if output else None,
    )


def errors(result, reference):
    """The relative error of each part of a result; absolute where the reference is zero."""
    pairs = {"objective": (np.array(result.objective), np.array(reference.objective))}
    assert result.gradient.keys() == reference.gradient.keys()
    pairs |= {path: (result.gradient[path], wanted) for path, wanted in reference.gradient.items()}
    if reference.state is not None:
        pairs["state"] = result.state.reshape(reference.state.shape), reference.state
    return {name: relative_error(got, wanted) for name, (got, wanted) in pairs.items()}


def assert_agrees(result, reference, rtol=1e-6):
    """`rtol` is the job's aim, and ten times it is the promise."""
    too_large = {name: e for name, e in errors(result, reference).items() if not e <= 10 * rtol}
    assert not too_large, f"{too_large} with {result.summary['solver']}"
