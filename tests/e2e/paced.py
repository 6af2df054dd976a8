"""An optimisation that runs slowly for as long as a test wants: see tests/plugins/paced.c."""

import numpy as np

SIGNAL = "forcing.push.signal"


def paced_job(brake="", iterations=40):
    """Far from converged at its last iteration. Nothing in its plan depends on the pool."""
    times = np.linspace(0, 2, 41) ** 2 / 2
    return {
        "name": "paced",
        "model": {"kind": "plugin", "name": "paced", "size": 3, "options": {"brake": str(brake)}},
        "time": {"end": 2},
        "initial": 0.5,
        "forcing": {"push": {"shape": 1, "signal": {"times": times, "values": 0 * times}}},
        "objective": [
            {"kind": "tracking", "target": {"times": [0, 1, 2], "values": np.eye(3)}},
            {"kind": "penalty", "of": SIGNAL, "weight": 1e-7},
        ],
        "controls": {SIGNAL: {}},
        "solver": {
            "algorithm": "hybrid",
            "stepper": "rk45",
            "partitions": [0, 0.3, 0.8, 1.4, 2],
            "checkpoints": 0,
        },
        "optimize": {"method": "descent", "iterations": iterations, "gtol": 0, "ftol": 0},
    }


def apply_brake(folder, strength=1):
    brake = folder / "brake"
    brake.write_bytes(bytes(strength))
    return brake
