"""Link rankers as pure functions of a graph.

Each takes a SciPy sparse matrix or a NumPy array in which ``A[i, j]`` is the weight of the link
from i to j, a networkx or igraph graph, a list of ``(source, target)`` tuples, or a pandas, polars
or Arrow table of edges. The input is never changed. Results are the same on every run and for any
number of threads.
"""

from .back_button import back_button
from .biased_surfer import biased_surfer
from .communities import Community, communities
from .comparison import Agreement, compare_rankings
from .degree import Degrees, degree
from .factors import Factors
from .harmonic import Harmonic, harmonic
from .hits import accelerated_hits, hits
from .pagerank import pagerank
from .related import cocitation, coupling
from .reputation import known_for, reputation
from .results import HubsAndAuthorities, Scores
from .salsa import salsa
from .tophits import tophits
from .topics import TopicScores, topic_pagerank
from .trustrank import Trust, trustrank
from .weighted_hits import weighted_hits

__all__ = [
    "Agreement",
    "Community",
    "Degrees",
    "Factors",
    "Harmonic",
    "HubsAndAuthorities",
    "Scores",
    "TopicScores",
    "Trust",
    "accelerated_hits",
    "back_button",
    "biased_surfer",
    "cocitation",
    "communities",
    "compare_rankings",
    "coupling",
    "degree",
    "harmonic",
    "hits",
    "known_for",
    "pagerank",
    "reputation",
    "salsa",
    "tophits",
    "topic_pagerank",
    "trustrank",
    "weighted_hits",
]
