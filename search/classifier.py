"""Topic classification by multinomial naive Bayes over the categories' term counts."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import NotFoundError, UsageError
from ..pipeline.results.vectors import TopicVector
from ..ranking.arrays import Floats, ratio

SMOOTHING = 0.1
"""The weight of a term's mean share over all topics in P(term | topic).

Adding one to each count would instead favour the topic with the least text.
"""


class TopicClassifier:
    def __init__(self, topics: Sequence[TopicVector]) -> None:
        self.topics = topics
        self._totals = np.array([sum(topic.term_counts.values()) for topic in topics], np.float64)

    def knows(self, terms: Mapping[str, float]) -> bool:
        return any(term in topic.term_counts for term in terms for topic in self.topics)

    def probabilities(self, terms: Mapping[str, float], prior: Mapping[str, float]) -> Floats:
        """Return P(topic | terms). A term that no topic has is ignored."""
        counts = [[topic.term_counts.get(term, 0) for topic in self.topics] for term in terms]
        shares = ratio(np.reshape(counts, (len(terms), len(self.topics))), self._totals)
        known = shares.any(axis=1)
        likelihoods = (1 - SMOOTHING) * shares + SMOOTHING * shares.mean(axis=1, keepdims=True)
        repeats = np.fromiter(terms.values(), np.float64)
        with np.errstate(divide="ignore"):
            logs = np.log(self._prior(prior)) + repeats[known] @ np.log(likelihoods[known])
        odds: Floats = np.exp(logs - logs.max())
        return odds / float(odds.sum())

    def _prior(self, given: Mapping[str, float]) -> Floats:
        """Return each topic's weight. The topics that are not named share the remainder of 1."""
        places = {topic.topic.casefold(): place for place, topic in enumerate(self.topics)}
        weights = np.full(len(self.topics), np.nan)
        for name, weight in given.items():
            if name.casefold() not in places:
                raise NotFoundError(
                    f"there is no topic {name!r}.",
                    f"The topics are: {', '.join(topic.topic for topic in self.topics)}.",
                )
            weights[places[name.casefold()]] = weight
        others = np.isnan(weights)
        weights[others] = max(1 - sum(given.values()), 0) / max(others.sum(), 1)
        if not weights.any():
            raise UsageError(
                "the prior rules out every topic.", "Give at least one topic a weight above 0."
            )
        return weights
