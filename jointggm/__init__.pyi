from . import analysis as analysis
from . import data as data
from . import datasets as datasets
from . import metrics as metrics
from . import plot as plot
from . import simulate as simulate
from .analysis.differences import compare_groups as compare_groups
from .analysis.stability import stability_selection as stability_selection
from .data.files import read_table as read_table
from .data.messages import DataWarning as DataWarning
from .data.moments import Moments as Moments
from .data.text import LogEntropy as LogEntropy
from .estimators.coupled import FusedGraphicalLasso as FusedGraphicalLasso
from .estimators.coupled import GroupGraphicalLasso as GroupGraphicalLasso
from .estimators.hierarchical import HierarchicalGraphicalLasso as HierarchicalGraphicalLasso
from .estimators.joint import JointGGM as JointGGM
from .estimators.lasso import GraphicalLasso as GraphicalLasso
from .estimators.mpe import CLIME as CLIME
from .estimators.mpe import MPE as MPE
from .estimators.multi_attribute import MultiAttributeGraphicalLasso as MultiAttributeGraphicalLasso
from .estimators.spike_slab import GroupSpikeSlab as GroupSpikeSlab
from .estimators.spike_slab import SpikeSlab as SpikeSlab
from .networks import Networks as Networks

__version__: str
