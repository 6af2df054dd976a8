"""The SUNDIALS program in bench/peer, and the search for its best method."""

import hashlib
import json
import math
import resource
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from .cases import Case
from .measure import GOAL, TOLERANCES, Array, BenchError, Run, build, execute, note

SOURCE = Path(__file__).resolve().parent.parent / "peer"
IMPLICIT = ["bdf-gmres-20", "bdf-gmres-5", "bdf-gmres-10", "bdf-gmres-40", "bdf-klu"]
EXPLICIT = ["bogacki-shampine", "dormand-prince"]
PATIENCE = 1.6  # a method is given up once it takes this many times the best so far
CLOSE = 1.3
FIRST_TOLERANCE = 1e-2


def cpu_seconds() -> float:
    """Of all the children so far. The search goes by this, which other load disturbs least."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@dataclass
class Trial:
    method: str
    rtol: float
    seconds: float  # infinite if it was given up
    error: float


class Peer:
    """The search takes minutes, so its trials are kept until the peer or the inputs change."""

    def __init__(self, parent: Path, case: Case, *, expect_explicit: bool = False) -> None:
        self.program = build(SOURCE, parent / "peer", "peer")
        self.case = case
        self.methods = EXPLICIT + IMPLICIT if expect_explicit else IMPLICIT + EXPLICIT
        inputs = [file for file in sorted(case.folder.glob("*.f64")) if file.stem != "gradient"]
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in [self.program, *inputs]))
        self.kept = case.folder / f"peer-{digest.hexdigest()[:12]}"
        self.kept.mkdir(exist_ok=True)

    def run(self, method: str, rtol: float, limit: float = math.inf) -> Run:
        guard = ["prlimit", f"--cpu={int(limit) + 2}"] if math.isfinite(limit) else []
        elapsed, _ = execute([*guard, self.program, self.case.folder, method, str(rtol)])
        return Run(elapsed, np.fromfile(self.case.folder / "gradient.f64"))

    def exact(self) -> Array:
        """The gradient that both sides are held to. paradj has no part in it."""
        file = self.kept / "exact.npy"
        if not file.exists():
            note(f"{self.case.folder.name}: computing the reference gradient")
            explicit = self.methods[0] in EXPLICIT
            run = self.run("dormand-prince", 1e-7) if explicit else self.run(IMPLICIT[0], 1e-10)
            np.save(file, run.gradient)
        return np.asarray(np.load(file))

    def attempt(self, method: str, rtol: float, limit: float) -> dict[str, float]:
        """A method that fails has an infinite error, and the reason is shown."""
        exact, start = self.exact(), cpu_seconds()
        try:
            error = self.run(method, rtol, limit).error(exact)
            verdict = f"error {error:.1e}"
        except BenchError as failure:
            error, verdict = math.inf, str(failure)
        spent = cpu_seconds() - start
        note(f"  {method} at {rtol:g}: {spent:.2f} s, {verdict if spent < limit else 'given up'}")
        return {"seconds": spent if spent < limit else math.inf, "error": error, "limit": limit}

    def trial(self, method: str, rtol: float, limit: float) -> Trial:
        """One that was given up is tried again if there is now more time for it."""
        file = self.kept / f"{method}-{rtol:g}.json"
        kept = json.loads(file.read_text()) if file.exists() else None
        if not kept or (math.isinf(kept["seconds"]) and limit > kept["limit"]):
            kept = self.attempt(method, rtol, limit)
            file.write_text(json.dumps(kept))
        return Trial(method, rtol, kept["seconds"], kept["error"])

    def loosest(self, method: str, limit: float) -> list[Trial]:
        """The trial at the loosest tolerance that meets the goal, if there is one in time."""
        first = TOLERANCES.index(FIRST_TOLERANCE)
        trial = self.trial(method, FIRST_TOLERANCE, limit)
        if trial.error <= GOAL:
            looser = (self.trial(method, rtol, limit) for rtol in reversed(TOLERANCES[:first]))
            return [trial, *takewhile(lambda found: found.error <= GOAL, looser)][-1:]
        for rtol in TOLERANCES[first:]:
            trial = self.trial(method, rtol, limit)
            if math.isinf(trial.seconds):
                break
            if trial.error <= GOAL:
                return [trial]
        return []

    def search(self) -> list[Trial]:
        """The methods that meet the goal, the fastest first."""
        found: list[Trial] = []
        for method in self.methods:
            best = min((trial.seconds for trial in found), default=math.inf)
            found += self.loosest(method, PATIENCE * best)
        if not found:
            raise BenchError(f"no method of SUNDIALS reaches {GOAL} on {self.case.folder.name}")
        return sorted(found, key=lambda trial: trial.seconds)

    def finalists(self) -> list[Trial]:
        """One run cannot tell close rivals apart, so they all go into the timing."""
        found = self.search()
        return [trial for trial in found if trial.seconds <= CLOSE * found[0].seconds]
