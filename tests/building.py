"""Problems, trees and solutions that several test files share."""

import ctypes
import subprocess

import numpy as np
import sympy as sp
from hypothesis import strategies as st

import symfex
from symfex import TN, Boundary, Box, Problem, Solution, Status, laplacian
from symfex.expression.nodes import Affine, Apply, Entry, Learned, Reduce, Times, Variable, Weight
from symfex.expression.operators import ARGUMENT, COS, EXP, SIN, TANH, analytic, power
from symfex.expression.symbolic import to_sympy
from symfex.problem.sampling import uniform_points
from symfex.result.data import Candidate
from symfex.result.tree import Tree
from symfex.settings import Settings
from symfex.transnet.network import Network

x, y, t = sp.symbols("x y t")
i = sp.Symbol("i", integer=True)
u, v = sp.Function("u"), sp.Function("v")


def dirichlet(w, coordinates, domain=None, operator=None):
    """-laplacian(u) + u = f, with the data that make w the solution."""
    operator = operator or (lambda f: -laplacian(f, coordinates) + f)
    domain = domain or Box(dict.fromkeys(coordinates, (0, 1)))
    f = u(*coordinates)
    return Problem(
        sp.Eq(operator(f), operator(w), evaluate=False),
        domain,
        conditions=[Boundary(sp.Eq(f, w))],
        exact=w,
    )


def solution_of(problem, *exprs, trees=None):
    """Any formulas as a Solution, to test what is done with one."""
    tree = Tree(
        trees or (Affine((), (), 0.0),) * len(exprs),
        problem.space,
        tuple(map(str, problem.unknowns)),
    )
    formulas = dict(zip(problem.unknowns, exprs, strict=True))
    return Solution(
        problem,
        Status.APPROXIMATE,
        formulas,
        None,
        tree,
        [Candidate(tree, 0.5)],
        {"equation 1": 0.5},
        Settings(),
    )


# Random trees live on u(t, z) with a vector z of four entries: flat coordinates 0, and 1 to 4.
z = sp.IndexedBase("z", shape=(4,))
TREE_PROBLEM = Problem(
    u(t, z).diff(t)
    - laplacian(u(t, z), z)
    + u(t, z) * sp.Sum(sp.Derivative(u(t, z), z[i]) ** 2, (i, 0, 3)),
    Box({z: (-1, 1)}),
    (t, 0, 1),
    [Boundary(sp.Eq(u(t, z), 1)), sp.Eq(u(0, z), 0)],
)
_GROUPS = tuple(range(k, k + 1) for k in range(1, 5))
_numbers = st.integers(-90, 90).filter(bool).map(lambda n: n / 97)
_WIDE_TN = TN(sp.sin).on(-8, 8)


def _affine(terms):
    return st.builds(
        lambda pairs, bias: Affine(tuple(n for _, n in pairs), tuple(s for s, _ in pairs), bias),
        st.lists(st.tuples(_numbers, terms), min_size=1, max_size=2),
        _numbers,
    )


def _grown(atoms, leaves):
    operators = st.sampled_from(
        [SIN, COS, TANH, power(2), analytic(sp.atan(ARGUMENT)), analytic(sp.erf(ARGUMENT))]
    )
    return st.recursive(
        atoms,
        lambda n: st.one_of(
            st.builds(Apply, operators, _affine(n)), st.builds(lambda a, b: Times((a, b)), n, n)
        ),
        max_leaves=leaves,
    )


def _learned(first, second):
    network = Network.on_box([-1, -1], [1, 1], 12, 2.0)
    return Learned(network, (first, second)).rebuilt(
        (first, second), np.linspace(-1, 1, 12).tolist()
    )


_own = _grown(st.just(Entry()), 2)
_atoms = st.one_of(
    st.builds(Variable, st.integers(0, 4)),
    st.builds(lambda body: Reduce(body, _GROUPS), _own),
    st.builds(lambda body: Reduce(Times((body, Entry(1), Variable(0))), _GROUPS), _own),
    st.builds(
        lambda body, w: Reduce(Times((Weight(w), body)), _GROUPS), _own, st.tuples(*[_numbers] * 4)
    ),
    st.builds(lambda body: Reduce(body, _GROUPS, True), _affine(_own)),
    st.builds(
        Apply,
        st.sampled_from([_WIDE_TN, EXP, analytic(sp.besselj(1, ARGUMENT))]),
        _affine(st.builds(Variable, st.integers(0, 4))),
    ),
    st.builds(
        lambda k, a: _learned(Variable(0), Apply(SIN, Affine((Variable(k),), (a,)))),
        st.integers(1, 4),
        _numbers,
    ),
)
random_trees = _affine(_grown(_atoms, 3))


def tree_solution(tree):
    return solution_of(TREE_PROBLEM, to_sympy(tree, TREE_PROBLEM.space), trees=(tree,))


def points_in(problem, count=7):
    return uniform_points(problem.space, count, 5)


POINTS = points_in(TREE_PROBLEM)


PLAIN = sp.symbols("a:5", real=True)


def by_sympy(expr, *columns):
    """With the sums written out and differentiated by SymPy alone."""
    explicit = expr.replace(
        lambda e: isinstance(e, sp.Sum | sp.Product),
        lambda e: e.func.__name__ == "Sum" and sum(_terms(e)) or sp.prod(_terms(e)),
    )
    explicit = explicit.xreplace({t: PLAIN[0], **{z[k]: PLAIN[k + 1] for k in range(4)}})
    for column in columns:
        explicit = explicit.diff(PLAIN[column])
    return sp.lambdify(PLAIN, explicit, ["scipy", "numpy"], cse=True)(*POINTS.T) + np.zeros(
        len(POINTS)
    )


def _terms(reduction):
    index, low, high = reduction.limits[0]
    return [reduction.function.xreplace({index: sp.Integer(k)}) for k in range(low, high + 1)]


def solve(problem, **settings):
    return symfex.solve(problem, **{"max_candidates": 20_000, "time_limit": 200, **settings})


def by_c(source, folder, point, *parameters):
    """The value of the exported function u."""
    (folder / "u.c").write_text(source)
    subprocess.run(
        ["gcc", "-Wall", "-Werror", "-shared", "-fPIC", "u.c", "-o", "u.so", "-lm"],
        cwd=folder,
        check=True,
    )
    function = ctypes.CDLL(str(folder / "u.so")).u
    function.restype = ctypes.c_double
    return function((ctypes.c_double * len(point))(*point), *map(ctypes.c_double, parameters))
