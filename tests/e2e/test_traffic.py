"""The byte counters show states and checkpoints going from worker to worker."""

from harness import relative_error
from plans import REVOLVE


def diffusion(n, **solver):
    """A job whose data, control and gradient are a few numbers, whatever the state's size."""
    return {
        "task": "gradient",
        "model": {"kind": "advection-diffusion", "grid": [n, n], "parameters": {"a": 1, "D": 0.01}},
        "time": {"end": 0.5},
        "forcing": {"f": {"shape": 1, "signal": {"times": [0, 0.5], "values": [1, 2]}}},
        "objective": [{"kind": "tracking"}],
        "controls": {"forcing.f.signal": {}},
        "solver": {"algorithm": "paraexp", "partitions": 3, "checkpoints": 0, **solver},
    }


def test_no_state_passes_through_the_broker(paradj):
    n, partitions = 96, 8
    state = 8 * n * n
    traffic = paradj.run(diffusion(n, partitions=partitions), workers=2).summary["traffic"]
    assert traffic["states"]["raw_bytes"] >= 2 * (partitions - 1) * state
    assert 0 < traffic["states"]["sent_bytes"] < traffic["states"]["raw_bytes"]
    assert 0 < traffic["broker"]["raw_bytes"] < state / 4
    alone = paradj.run(diffusion(n, partitions=partitions), workers=1).summary["traffic"]
    assert alone["states"]["raw_bytes"] == 0


def test_checkpoints_pass_between_workers(paradj):
    n = 96
    state = 8 * n * n
    stored = paradj.run(diffusion(n), workers=3)
    result = paradj.run(diffusion(n, **REVOLVE), workers=3)
    traffic = result.summary["traffic"]
    assert stored.summary["traffic"]["checkpoints"]["raw_bytes"] == 0
    assert traffic["checkpoints"]["raw_bytes"] >= REVOLVE["checkpoints"] * state
    assert 0 < traffic["checkpoints"]["sent_bytes"] < traffic["checkpoints"]["raw_bytes"]
    assert traffic["broker"]["raw_bytes"] < state / 4
    path = "forcing.f.signal"
    assert relative_error(result.gradient[path], stored.gradient[path]) < 1e-5
