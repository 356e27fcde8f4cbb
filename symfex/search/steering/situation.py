"""The controller's inputs: the kind of problem, the state of the epoch, and the parent tree."""

import math

import numpy as np

from symfex.expression.nodes import Apply, Reduce, Times, has, walk
from symfex.expression.operators import EXP
from symfex.fitting.model import Fit
from symfex.fitting.objective import Objective
from symfex.search.grammar.vocabulary import Vocabulary
from symfex.search.steering.candidate_pool import cost, log_loss
from symfex.search.steering.epochs import Epoch

INPUTS = (
    *("constant", "values only", "nonlinear", "one variable", "many variables", "time", "vector"),
    *("age", "size limit", "all operators", "no parent", "digits", "rough", "size", "behind"),
    *("terms", "wave", "exponential", "other operator", "fixed term", "product", "nested", "sum"),
)


class Situation:
    """Of one view, as one batch is drawn. Every input is of the order of 1."""

    def __init__(self, objective: Objective, vocabulary: Vocabulary, epoch: Epoch) -> None:
        self.epoch = epoch
        count = len(vocabulary.variables)
        self._shared = {
            "constant": 1.0,
            "values only": objective.sites.algebra.order == 0,
            "nonlinear": not objective.is_linear,
            "one variable": count == 1 and not vocabulary.has_vector,
            "many variables": count > 2,
            "time": vocabulary.time is not None,
            "vector": vocabulary.has_vector,
            "age": min(epoch.age, 6) / 3 - 1,
            "size limit": math.log2(epoch.theme.size / 16),
            "all operators": epoch.theme.operators is None,
        }
        self._inputs: dict[Fit | None, np.ndarray] = {}

    def with_parent(self, parent: Fit | None) -> np.ndarray:
        if parent not in self._inputs:
            named = self._shared | (self._described(parent) if parent else {"no parent": 1.0})
            self._inputs[parent] = np.array([float(named.get(name, 0)) for name in INPUTS])
        return self._inputs[parent]

    def _described(self, parent: Fit) -> dict[str, float]:
        count = self.epoch.functions
        terms = [term for tree in parent.trees for term in tree.children]
        applied = [node for node in walk(*terms) if isinstance(node, Apply) and node.free]
        operators = {node.operator.lifted() for node in applied}
        waves = {operator for operator in operators if operator.habit == "periodic"}
        return {
            "digits": min(-log_loss(parent) / 7, 3) - 1,
            "rough": parent.loss > 0.03,
            "size": min(parent.size / count / 10, 3) - 1,
            "behind": min(max(cost(parent) - self.epoch.best_cost, 0) / 3, 2),
            "terms": min(len(terms) / count, 5) / 2 - 1,
            "wave": bool(waves),
            "exponential": EXP in operators,
            "other operator": bool(operators - waves - {EXP}),
            "fixed term": any(not term.free for term in terms),
            "product": any(isinstance(term, Times) and term.free for term in terms),
            "nested": any(term.free for node in applied for term in node.argument.children),
            "sum": has(terms, Reduce),
        }
