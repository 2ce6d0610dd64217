"""Reading and summarising a table, and one ten times longer, beside pandas."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import jointggm as jg
from benchmarks.harness import TOY, Timed, save

ROWS = 100 if TOY else 10_000
COLUMNS = 50
CHUNK_ROWS = 1_000
WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "semicolons, decimal commas, UTF-16": lambda table, path: table.to_csv(
        path, index=False, sep=";", decimal=",", encoding="utf-16"
    ),
    "parquet": lambda table, path: table.to_parquet(path),
}


def whole(path: Path) -> np.ndarray:
    return jg.Moments.from_chunks([jg.read_table(path)], group="group").covariance


def in_chunks(path: Path) -> np.ndarray:
    with pd.read_csv(path, chunksize=CHUNK_ROWS) as chunks:
        return jg.Moments.from_chunks(chunks, group="group").covariance


def with_pandas(path: Path) -> np.ndarray:
    groups = pd.read_csv(path).groupby("group")
    return np.array([np.cov(rows.drop(columns="group").T, bias=True) for _, rows in groups])


CASES = [
    ("read_table", whole, "csv"),
    ("read_table", whole, "semicolons, decimal commas, UTF-16"),
    ("read_table", whole, "parquet"),
    ("Moments.from_chunks", in_chunks, "csv"),
    ("pandas.read_csv", with_pandas, "csv"),
]


def processor_time(call: Callable[[], np.ndarray]) -> Timed:
    start = time.process_time()
    return Timed(call(), time.process_time() - start)


def main() -> None:
    rng, seconds = np.random.default_rng(0), {}
    for n in (ROWS, 10 * ROWS):
        X, y = rng.normal(size=(n, COLUMNS)).round(4), rng.choice(["a", "b", "c"], n)
        table = pd.DataFrame(X).add_prefix("x").assign(group=y)
        expected = [np.cov(X[y == group].T, bias=True) for group in "abc"]
        with tempfile.TemporaryDirectory() as folder:
            paths = {form: Path(folder) / str(i) for i, form in enumerate(WRITERS)}
            for form, write in WRITERS.items():
                write(table, paths[form])
            for reader, read, form in CASES:
                call = partial(read, paths[form])
                np.testing.assert_allclose(call(), expected, atol=1e-12)
                seconds[reader, form, n] = min(processor_time(call).seconds for _ in range(3))
    rows = []
    for reader, _, form in CASES:
        short, long = seconds[reader, form, ROWS], seconds[reader, form, 10 * ROWS]
        sizes = {"reader": reader, "file": form, "columns": COLUMNS, "rows": ROWS}
        rows.append(sizes | {"seconds": short, "seconds_10x": long, "growth": long / short})
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format))
    save("reading", rows)


if __name__ == "__main__":
    main()
