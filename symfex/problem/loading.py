"""Problem files. They are Python, and run as such."""

import inspect
from os import PathLike
from pathlib import Path
from typing import Any

from symfex.errors import ProblemError, suggest
from symfex.problem.files import locate, run_file, running
from symfex.problem.parameters import named_values
from symfex.problem.problem import Problem


class ProblemFile:
    """A file that has been run, and can make its problem for any parameters."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = locate(path, "problems")
        self.namespace = run_file(self.path)
        if "problem" not in self.namespace:
            raise ProblemError(
                f"{self.path} defines no `problem`. Add problem = Problem(...), or a function "
                "`problem` that returns one."
            )
        self.maker = self.namespace["problem"]
        signature = inspect.signature(self.maker).parameters if callable(self.maker) else {}
        self.defaults = {
            name: parameter.default
            for name, parameter in signature.items()
            if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        }
        self._takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.values())

    def __call__(self, /, **values: Any) -> Problem:
        """A name is an argument of the file's function, or else a parameter of its problem."""
        arguments = {k: v for k, v in values.items() if k in self.defaults or self._takes_any}
        with running(self.path):
            problem = self.maker(**arguments) if callable(self.maker) else self.maker
        if not isinstance(problem, Problem):
            raise ProblemError(
                f"`problem` in {self.path} must be a Problem or return one, not "
                f"{type(problem).__name__}."
            )
        operators = self.namespace.get("operators", problem.operators)
        if isinstance(operators, str | Path) and (self.path.parent / operators).is_file():
            operators = self.path.parent / operators
        problem.operators = operators
        others = {name: value for name, value in values.items() if name not in arguments}
        names = [*self.defaults, *map(str, problem.parameters)]
        for name in (name for name in others if name not in names):
            raise ProblemError(
                f"The problem in {self.path} has no parameter '{name}'. {suggest(name, names)}"
            )
        return problem.with_values(named_values(problem.parameters, others)) if others else problem


def load_problem(path: str | PathLike[str], /, **parameters: Any) -> Problem:
    """Run a problem file, or the bundled problem of that name, and return its problem."""
    return ProblemFile(path)(**parameters)
