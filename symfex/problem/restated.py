"""A problem that stands for another, with other equations and conditions."""

import re
from collections.abc import Mapping

from symfex.problem.problem import Problem

_LABEL = re.compile(r"(equation|condition) \d+", re.IGNORECASE)


class Restated:
    """`labels` has, for each label of `problem`, the one that it comes from."""

    problem: Problem
    labels: dict[str, str]

    def relabelled(self, text: str) -> str:
        """A message about `problem`, with the numbers that the user knows."""

        def label(match: re.Match[str]) -> str:
            own = self.labels.get(match[0].lower(), match[0])
            return own.capitalize() if match[0][0].isupper() else own

        return _LABEL.sub(label, text)

    def joined(self, residuals: Mapping[str, float]) -> dict[str, float]:
        """The worst of those that come from each equation and condition."""
        found: dict[str, float] = {}
        for label, value in residuals.items():
            found[self.labels[label]] = max(value, found.get(self.labels[label], 0.0))
        return found
