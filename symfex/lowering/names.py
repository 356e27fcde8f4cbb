"""Names that are safe in every code target."""

import keyword
import re
import unicodedata
from collections.abc import Iterable

_ELEMENTARY = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log erf erfc"
# Keywords and library names of every target, and the names that generated code uses itself.
_TAKEN = """
auto case char const default do double enum extern float goto inline int long register restrict
short signed sizeof static struct switch typedef union unsigned void volatile main abs fabs pow
sqrt j0 j1 jn y0 y1 yn gamma round floor ceil index time nan end function begin let local module
using quote macro export true false catch elseif otherwise until persistent size sum prod zeros
ones any all real merge tiny reshape np torch math special besselj nonzero points value gradient
total tanhs x i m y by self matmul range len length pi solution sp
atan2 tgamma airy bessely besseli besselk erfi erfinv sinint cosint expint bessel_jn bessel_yn
enumerate zip tuple type find isempty parse split collect min float64
max fmax fmin sign cases choose complex cmplx kind creal cimag conj
signum rounded_down modulo nint settled unsettled gegenbauer entry_in warnings warning isfinite
"""
_RESERVED = {*keyword.kwlist, *_ELEMENTARY.split(), *_TAKEN.split()}


def identifiers(names: Iterable[str]) -> list[str]:
    """The unknowns' names, changed only as far as some language demands."""
    found: list[str] = []
    for name in names:
        spelled = [
            unicodedata.name(c, "_").split()[-1].lower()
            if "GREEK" in unicodedata.name(c, "")
            else c
            for c in name
        ]
        text = unicodedata.normalize("NFKD", "".join(spelled)).encode("ascii", "ignore").decode()
        text = re.sub(r"\W", "_", text)[:40]
        text = text if text[:1].isalpha() else f"u{text}"
        taken = {other.lower() for other in found}
        is_internal = re.fullmatch(r"(s|w|tn|term|table)\d+(_[a-z]+)?", text.lower())
        # The parts of a complex unknown have names of their own.
        taken |= {f"{other}_{part}" for other in taken for part in ("re", "im")}
        while text.lower() in _RESERVED or text.lower() in taken or is_internal:
            text, is_internal = text + "_", None
        found.append(text)
    return found
