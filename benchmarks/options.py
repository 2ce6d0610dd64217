"""What each remedy for awkward data costs, against a plain JointGGM fit of the same clean rows."""

import tracemalloc
from functools import partial

import numpy as np

import jointggm as jg
from benchmarks.harness import TOY, in_turns, once, save

P, N = (15, 60) if TOY else (200, 1000)
MORE_ROWS = 10
# Each remedy meets the simulated design that calls for it, which also supplies its data arguments.
OPTIONS = {
    "latent": ("likert", {"correlation": "latent"}),
    "log_ratio": ("shares", {"correlation": "log_ratio"}),
    "robust": ("bad rows", {"robust": True}),
    "robust=cells": ("wild cells", {"robust": "cells", "missing": "model"}),
    "time": ("series", {}),
    "subjects": ("repeated", {}),
    "covariates": ("batches", {}),
    "sample_weight": ("clean", {}),
    "missing=pairwise": ("patchy", {"missing": "pairwise"}),
    "missing=model": ("patchy", {"missing": "model"}),
    "n_factors=auto": ("factors", {"n_factors": "auto"}),
}


def fits(option, p, n):
    """The fit with the option, and the plain one."""
    kind, parameters = OPTIONS[option]
    data = jg.simulate.awkward(kind, p=p, n=n, random_state=0)
    arguments = dict(data.arguments)
    if option == "sample_weight":
        arguments[option] = np.random.default_rng(0).uniform(0.5, 2, len(data.y))
    return (
        partial(jg.JointGGM(**parameters).fit, data.X, data.y, **arguments),
        partial(jg.JointGGM().fit, data.clean, data.y),
    )


def peak_bytes(call):
    """The most memory that Python and NumPy hold at once, beyond what they held before."""
    tracemalloc.start()
    try:
        once(call)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def one_race(option, p, n):
    """`ratio` is the option's time over the plain fit's, and `growth` is that of ten times the rows
    over the option's own. The memory is also for ten times the rows."""
    for call in fits(option, 15, 60):
        once(call)  # compiles
    calls = fits(option, p, n)
    seconds, plain = in_turns(calls, [once(call).seconds for call in calls])
    longer, _ = fits(option, p, MORE_ROWS * n)
    growth, peak = once(longer).seconds / seconds, peak_bytes(longer)
    row = {"option": option, "p": p, "n": n, "seconds": seconds, "ratio": seconds / plain}
    row |= {"growth": growth, "peak_mb": peak / 1e6, "memory_ratio": peak / longer.args[0].nbytes}
    print(*(f"{v:.3g}" if isinstance(v, float) else v for v in row.values()), flush=True)
    return row


def main():
    races = [(option, P) for option in OPTIONS] + [("n_factors=auto", 50)] * (not TOY)
    save("options", [one_race(option, p, N) for option, p in races])


if __name__ == "__main__":
    main()
