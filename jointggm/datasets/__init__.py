"""The case studies' data, downloaded on first use. Each result carries its credit and terms."""

from jointggm.datasets.bikeshare import Bikeshare, fetch_bikeshare
from jointggm.datasets.brain import Brain, fetch_brain
from jointggm.datasets.cancer import Cancer, fetch_cancer
from jointggm.datasets.nci60 import NCI60, fetch_nci60
from jointggm.datasets.webkb import WebKB, fetch_webkb

__all__ = [
    "NCI60",
    "Bikeshare",
    "Brain",
    "Cancer",
    "WebKB",
    "fetch_bikeshare",
    "fetch_brain",
    "fetch_cancer",
    "fetch_nci60",
    "fetch_webkb",
]
