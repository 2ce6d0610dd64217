"""A whole JointGGM fit, which needs no search, against one GGLasso fit at a given penalty."""

from functools import partial

import jointggm as jg
from benchmarks import peers, problems
from benchmarks.coupled import PENALTIES, ours
from benchmarks.harness import Solver, first_accurate, in_turns, once, save

SIZES = (100,)


def one_race(problem):
    """`ratio` is a solver's time over JointGGM's, so above 1/3 three peer fits take longer."""
    alpha, coupling = (share * problem.largest for share in PENALTIES["group"])
    best = ours(problem, alpha, coupling, "group", 1e-11)
    peer = Solver("GGLasso, one group fit", partial(peers.gglasso, problem.S, alpha, coupling))
    excess = problem.excess(best, alpha, coupling, "group")
    theirs = first_accurate(peer, excess, problem.allowed)

    fit = partial(jg.JointGGM().fit_covariance, problem.S, problem.n)
    model = fit()  # also compiles
    calls = [fit, partial(peer.fit, theirs["tolerance"])]
    seconds, theirs["seconds"] = in_turns(calls, [once(fit).seconds, theirs["seconds"]])
    own = {"solver": "JointGGM", "seconds": seconds, "reached": model.converged_}
    rows = [
        problem.labels(theta) | row | {"ratio": row["seconds"] / own["seconds"]}
        for theta, row in [(model.precision_, own), (best, theirs)]
    ]
    for row in rows:
        print(row["data"], row["solver"], f"{row['seconds']:.3g} s, ratio {row['ratio']:.2f}")
    return rows


def main():
    save("joint", [row for problem in problems.simulated(3, SIZES) for row in one_race(problem)])


if __name__ == "__main__":
    main()
