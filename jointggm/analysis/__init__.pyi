from .attributes import EdgeInterpretation as EdgeInterpretation
from .attributes import interpret_edges as interpret_edges
from .representatives import Representatives as Representatives
from .representatives import choose_representatives as choose_representatives
