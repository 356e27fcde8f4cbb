"""Named suites. `generated:100-140` takes the seeds 100 to 139; `classical:a,b` takes two names."""

import sys
from functools import partial
from pathlib import Path

import approximations
import classical
import fresh
import generators
import separable
import unseen_dimensions
import unseen_handbook
import unseen_parameters
import unseen_pieces
import unseen_series
import unseen_textbook
import unseen_wider
from cases import kamke

from symfex.problem.files import bundled


def files_in(place):
    """A folder's `bundled.txt` names those of its problems that are kept in problems/."""
    folder = Path(place)
    if not folder.is_dir():
        return [folder]
    listing = folder / "bundled.txt"
    names = listing.read_text().split() if listing.exists() else []
    files = [*folder.glob("*.py"), *(bundled("problems")[name] for name in names)]
    return sorted(files, key=lambda file: file.stem)


def _named(module, chosen, table="PROBLEMS"):
    names = chosen.split(",") if chosen else getattr(module, table)
    return [(name, partial(_made, module.__name__, table, name)) for name in names]


def _made(module, table, name):
    """By name, since a lambda cannot be sent to another process."""
    return getattr(sys.modules[module], table)[name]()


def _seeded(generate, chosen):
    seeds = range(*map(int, chosen.split("-"))) if "-" in chosen else map(int, chosen.split(","))
    return [(f"{generate.__name__}_{seed}", partial(generate, seed)) for seed in seeds]


def _kamke(chosen):
    """`kamke:0-100` takes the first hundred, and `kamke:1.281,2.4` two by name."""
    names = kamke.NAMES[slice(*map(int, chosen.split("-")))] if "-" in chosen else chosen.split(",")
    return [(name, partial(kamke.problem, name)) for name in names]


SUITES = {
    "kamke": _kamke,
    **{
        f"fresh-{kind}": partial(_named, fresh, table=kind.upper())
        for kind in ("pieces", "complex", "integral", "series", "dimensions")
    },
    "unseen-dimensions": partial(_named, unseen_dimensions),
    "unseen-handbook": partial(_named, unseen_handbook),
    "unseen-parameters": partial(_named, unseen_parameters),
    "unseen-series": partial(_named, unseen_series),
    "unseen-pieces": partial(_named, unseen_pieces),
    "unseen-textbook": partial(_named, unseen_textbook),
    "separable": partial(_named, separable),
    "unseen-complex": partial(_named, unseen_wider, table="COMPLEX"),
    "unseen-integral": partial(_named, unseen_wider, table="INTEGRAL"),
    "classical": partial(_named, classical),
    "approximations": partial(_named, approximations),
    "generated": partial(_seeded, generators.low_dimensional),
    "generated-larger": partial(_seeded, generators.larger_tree),
    "generated-high": partial(_seeded, generators.high_dimensional),
    "generated-paper": partial(_seeded, generators.paper_tree),
}
