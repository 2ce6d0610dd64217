import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
# The first example pays for compilation, and a failure must repeat on every machine.
settings.register_profile("seeded", deadline=None, derandomize=True, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def case_study_data():
    """The folder of public data files. Its absence is a skip, except in CI."""
    folder = os.environ.get("JOINTGGM_DATA")
    if folder and Path(folder).is_dir():
        return Path(folder)
    reason = "the case-study data is absent: point JOINTGGM_DATA at it"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
