"""Seeded random jobs that mix every feature of the job file, small enough for the oracle."""

import numpy as np
import scipy.sparse

LINEAR_KINDS = ("real", "complex", "advection-diffusion")
NONLINEAR_KINDS = ("burgers", "plugin")


class Dice:
    def __init__(self, seed, kind):
        self.rng = np.random.default_rng([seed, (LINEAR_KINDS + NONLINEAR_KINDS).index(kind)])
        self.kind = kind
        self.start = self.pick(0.0, 0.0, -3.25, 17.3)
        self.end = self.start + (self.pick(0.6, 2.0, 5.0) if kind in LINEAR_KINDS else 1.0)
        self.shape = None

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def chance(self, probability):
        return self.rng.random() < probability

    def some(self, choices):
        """A subset that is not empty."""
        return [choice for choice in choices if self.chance(0.5)] or [self.pick(*choices)]

    def array(self, *shape):
        values = self.rng.standard_normal(shape)
        if self.kind == "complex":
            return values + 1j * self.rng.standard_normal(shape)
        return values if self.kind in LINEAR_KINDS else 0.4 * values

    def instants(self, count):
        """Sorted times. Half lie on twelfths of the horizon, to meet edges and each other."""
        fractions = self.rng.random(count)
        fractions = np.where(self.rng.random(count) < 0.5, np.round(12 * fractions) / 12, fractions)
        return np.sort(np.minimum(self.start + fractions * (self.end - self.start), self.end))

    def knots(self):
        first, last = self.start - self.pick(0, 0, 0.3), self.end + self.pick(0, 0, 0.4)
        return np.unique([first, *self.instants(self.pick(0, 2, 7)), last])

    def series(self, values):
        times = self.knots()
        interpolation = self.pick("linear", "hold")
        return {"times": times, "values": values(len(times)), "interpolation": interpolation}

    def operator(self, n):
        """Mildly unstable, oscillating, stiff, or far from normal."""
        noise = self.array(n, n) / np.sqrt(n)
        return self.pick(
            0.6 * noise - 0.5 * np.eye(n),
            2 * (noise - noise.conj().T) - 0.05 * np.eye(n),
            0.3 * noise - np.diag(np.geomspace(0.3, 60, n)),
            np.triu(3 * noise, 1) - np.diag(np.linspace(0.5, 2, n)),
        )

    def linear_model(self):
        n = self.pick(1, 2, 5, 12)
        self.shape = (n,)
        form = self.pick(np.asarray, scipy.sparse.coo_matrix)
        a, model = self.operator(n), {"kind": "linear"}
        if self.chance(0.5):
            mass = np.diag(self.rng.uniform(1, 3, n)) + 0.2 * self.array(n, n) / np.sqrt(n)
            mass = self.pick(mass, (mass + mass.conj().T) / 2, np.diag(np.diag(mass)))
            a, model["M"] = mass @ a, form(mass)
        model["A"] = form(a)
        if names := self.pick("", "p", "pq"):
            model["terms"] = {name: form(0.4 * self.array(n, n) / np.sqrt(n)) for name in names}
            model["parameters"] = {name: self.pick(0.0, 0.7, -0.4) for name in names}
        return model

    def model(self):
        if self.kind in ("real", "complex"):
            return self.linear_model()
        if self.kind == "plugin":
            self.shape = (self.pick(1, 3, 8),)
            parameters = {"growth": 0.3, "decay": self.pick(0.5, 2.0, 20.0)}
            model = {"kind": "plugin", "name": "quadratic", "size": self.shape[0]}
            return model | {"parameters": parameters}
        nx, ny = self.pick((3, 4), (5, 3), (9, 3))
        parameters = {"D": self.pick(0.05, 0.4, 2.0)}
        self.shape = (2, ny, nx) if self.kind == "burgers" else (ny, nx)
        if self.kind == "advection-diffusion":
            parameters["a"] = self.pick(0.0, 1.5, -0.6)
        return {"kind": self.kind, "grid": [nx, ny], "parameters": parameters}

    def forcing(self):
        width = self.pick(1, 1, 2)
        shape = self.array(*self.shape) if width == 1 else self.array(np.prod(self.shape), width)
        if self.chance(0.6):
            signal = self.series(lambda rows: self.rng.standard_normal((rows, width)))
            return {"shape": shape, "signal": signal}
        texts = ("1", "sin(3 * t)", "cos(11 * t) + 0.3", f"exp(-(t - {self.start} - 0.4)^2 / 0.02)")
        return {"shape": shape, "signal": [self.pick(*texts) for _ in range(width)]}

    def sensors(self):
        """The keys for C, and the shape of C q."""
        if self.chance(0.4):
            return {}, self.shape
        rows, size = self.pick(1, 3), np.prod(self.shape)
        return {"C": self.array(rows, size) / np.sqrt(size)}, (rows,)

    def twin(self, job):
        twins = [{"initial": self.array(*self.shape)}]
        for name, forcing in job["forcing"].items():
            twins.append({f"forcing.{name}.shape": self.array(*forcing["shape"].shape)})
        for name, value in job["model"].get("parameters", {}).items():
            twins.append(twins[0] | {f"model.parameters.{name}": value + 0.3})
        return {"twin": self.pick(*twins)}

    def term(self, kind, job):
        sensors, shape = self.sensors()
        term = {"kind": kind, "weight": self.pick(1, 0.3, 2.5), **sensors}
        if kind == "observations":
            times = self.instants(self.pick(1, 4, 15))
            values = self.array(len(times), np.prod(shape))
            values[self.rng.random(values.shape) < 0.15 * (len(times) > 1)] = np.nan
            values[0, 0] = 0.5
            return term | {"data": {"times": times, "values": values}}
        targets = [0.5, self.array(*shape), self.twin(job)]
        if kind == "tracking":
            targets.append(self.series(lambda rows: self.array(rows, np.prod(shape))))
        return term | {"target": self.pick(*targets)}

    def solver(self):
        algorithms = ["auto", "serial", "hybrid", "iterative"]
        algorithm = self.pick(*algorithms, *["paraexp"] * 3 * (self.kind in LINEAR_KINDS))
        solver = {
            "rtol": self.pick(1e-3, 1e-6, 1e-6, 1e-8),
            "algorithm": algorithm,
            "stepper": self.pick("auto", "rk45", "ssprk", "exponential"),
            "propagator": self.pick("auto", "chebyshev", "leja", "krylov", "shift-invert"),
        }
        if self.kind in NONLINEAR_KINDS and self.chance(0.25):
            solver["stepper"] = "ssprk"
        if self.kind == "plugin" and solver["propagator"] == "shift-invert":
            solver["propagator"] = "auto"  # the plugin gives no matrix to factorise
        if algorithm != "serial":
            edges = np.unique([self.start, *self.instants(3), self.end]).tolist()
            solver["partitions"] = self.pick("auto", 1, 2, 3, 4, 12, edges)
        if self.chance(0.3):
            solver["checkpoints"] = self.pick(1, 2, 5)
        elif self.chance(0.3):
            windows = self.pick("auto", 6, 12)
            solver |= {"checkpoints": self.pick(1, 3), "schedule": "revolve", "windows": windows}
        return solver


def paths_of(job):
    paths = [
        "initial",
        *(f"model.parameters.{name}" for name in job["model"].get("parameters", {})),
    ]
    for name, forcing in job["forcing"].items():
        paths.append(f"forcing.{name}.shape")
        if isinstance(forcing["signal"], dict):
            paths.append(f"forcing.{name}.signal")
    return paths


def random_job(seed, kind):
    dice = Dice(seed, kind)
    job = {
        "task": "gradient",
        "model": dice.model(),
        "time": {"start": dice.start, "end": dice.end},
    }
    job["forcing"] = {name: dice.forcing() for name in dice.pick("", "f", "f", "fg")}
    is_at_rest = job["forcing"] and dice.chance(0.3)
    job["initial"] = np.zeros(dice.shape) if is_at_rest else dice.array(*dice.shape)
    kinds = dice.some(["tracking", "observations", "terminal"])
    kinds += kinds[:1] * dice.chance(0.2)
    job["objective"] = [dice.term(kind, job) for kind in kinds]
    job["controls"] = {path: {} for path in dice.some(paths_of(job))}
    if dice.chance(0.3):
        path = dice.pick(*paths_of(job))
        job["objective"].append({"kind": "penalty", "of": path, "weight": 0.05, "toward": 0.2})
    if dice.chance(0.3):
        times = dice.pick(4, [*np.unique([*dice.instants(4), dice.end]).tolist()])
        job["output"] = {"times": times, **dice.sensors()[0]}
    job["solver"] = dice.solver()
    return job
