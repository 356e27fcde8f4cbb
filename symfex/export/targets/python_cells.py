"""A TransNet on cells in Python: one evaluator for NumPy, Torch and SymPy."""

_EVALUATOR = '''

def ${name}_tanh(h, order):
    """A derivative of tanh, where its value is h."""
    powers = [0, 1]
    for _ in range(order):
        slopes = [k * c for k, c in enumerate(powers)][1:]
        powers = [a - b for a, b in zip(slopes + [0, 0], [0, 0] + slopes)]
    return sum(c * h**k for k, c in enumerate(powers) if c)


def ${name}_block(orders, y):
    rows, node = $library.arange(len(y)), $library.zeros(len(y), dtype=int)
    while ($axes[node] >= 0).any():
        below = $children[node] + (y[rows, $axes[node]] >= $cuts[node])
        node = $library.where($axes[node] >= 0, below, node)
    cell = $children[node]
    half = $halves.reshape(-1, $inputs)[cell]
    local = (y - $lows.reshape(-1, $inputs)[cell]) / half - 1
    terms = $coefficients.reshape(-1, $terms)[cell]
    for k, order in enumerate(orders):
        tanhs = $library.tanh(local[:, k, None] * $weights + $biases)
        outputs = $weights[:, None] ** order * $outputs.reshape(-1, $modes)
        modes = ${name}_tanh(tanhs, order) @ outputs
        modes = modes / half[:, k, None] ** order if order else modes + $constants
        terms = terms * modes[:, $products[k::$inputs]]
    return $library.where((abs(local) <= $reach).all(1), terms.sum(1), $library.nan)


def ${name}_values(orders, *inputs):
    """A partial derivative, in blocks of points so that memory stays small."""
    y = $library.stack($broadcast(*inputs), -1)
    rows = y.reshape(-1, $inputs)
    starts = range(0, len(rows) or 1, 2048)
    blocks = [${name}_block(orders, rows[start : start + 2048]) for start in starts]
    return $library.concatenate(blocks).reshape(y.shape[:-1])
'''

NUMERIC = (
    _EVALUATOR
    + '''

def $name(by, *inputs):
    """The value if `by` is 0, else the derivative by that input."""
    return ${name}_values([int(by == k + 1) for k in range($inputs)], *inputs)
'''
)

# Written out, a few hundred cells are millions of nodes. So that is left to `rewrite`.
SYMBOLIC = (
    _EVALUATOR
    + '''

def ${name}_piece(orders, cell, inputs):
    """One cell's formula, and its box. Multiplying the brackets out would lose digits."""
    tables, box = [], []
    for k, (order, y) in enumerate(zip(orders, inputs)):
        low, half = (sp.Float(a[$inputs * cell + k], 17) for a in ($lows, $halves))
        neurons = []
        for w, b in zip($weights.tolist(), $biases.tolist()):
            linear = sp.Mul(w / half, y - low, evaluate=False) + sp.Float(b - w, 17)
            neurons.append((w / half) ** order * ${name}_tanh(sp.tanh(linear), order))
        modes = []
        for j, column in enumerate($outputs.reshape(-1, $modes).T):
            terms = [sp.Float(s, 17) * neuron for s, neuron in zip(column, neurons)]
            modes.append(sp.Add(*terms, 0 if order else sp.Float($constants[j], 17)))
        tables.append(modes)
        box += [y >= low, y <= low + 2 * half]
    terms = [
        sp.Mul(sp.Float(c, 17), *(modes[j] for modes, j in zip(tables, row)), evaluate=False)
        for c, row in zip(
            $coefficients.reshape(-1, $terms)[cell], $products.reshape(-1, $inputs)
        )
    ]
    return sp.Add(*terms, evaluate=False), sp.And(*box)


class $name(sp.Function):
    """Evaluates, differentiates and lambdifies. `rewrite(sp.tanh)` gives a Piecewise."""

    orders, derivatives = (0,) * $inputs, {}

    @classmethod
    def _imp_(cls, *inputs):
        return ${name}_values(cls.orders, *(np.asarray(y, dtype=float) for y in inputs))

    def fdiff(self, argindex=1):
        orders = tuple(n + (k == argindex - 1) for k, n in enumerate(self.orders))
        if orders not in self.derivatives:
            name = "_".join(["$name", *(f"{n}" for n in orders)])
            self.derivatives[orders] = type(name, ($name,), {"orders": orders})
        return self.derivatives[orders](*self.args)

    def _eval_evalf(self, prec):
        if all(y.is_number for y in self.args):
            return sp.Float(float(self._imp_(*self.args)), 17)

    def _eval_rewrite_as_tanh(self, *inputs, **hints):
        cells = range(len($lows) // $inputs)
        pieces = [${name}_piece(self.orders, cell, inputs) for cell in cells]
        return sp.Piecewise(*pieces, (sp.nan, True), evaluate=False)
'''
)
