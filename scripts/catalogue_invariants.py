"""Compute the invariants that ``identify`` stores for the entries of order 6.

The golden state and that of Bruzda and Życzkowski are not part of the project. Give your own copies
to compute theirs; without a file, an entry keeps its stored values. It takes about a minute.

    python scripts/catalogue_invariants.py --golden golden.npy --bruzda-zyczkowski exponents.txt
    python scripts/catalogue_invariants.py --check --only golden --golden golden.npy

The golden matrix is in the repository matrix-toolbox/AME_4_6. The other is in appendix A of
arXiv:2401.01671, as exponents of exp(2πi/6), and a file of whole numbers is read as those.
"""

import argparse
import json
import sys

import numpy as np

import qudit_perfect as qp
from qudit_perfect.analysis.catalogue.curve import coefficients_of
from qudit_perfect.analysis.catalogue.entries import CITATIONS, STORED
from qudit_perfect.analysis.comparison import as_pairs
from qudit_perfect.analysis.local.obstructions import WIRINGS, variants_of
from qudit_perfect.analysis.local.wirings import wiring_name
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.theory.sources import PUBLISHED_ONLY, named_tensor

# At order 6 the standard tensor is the sparse one.
NAMES = [name for name in CITATIONS if name != "standard"]
# The wirings of identify, with their parties in every order.
MOVED = list(dict.fromkeys(each.moved(w) for w in WIRINGS for each in variants_of(True, False)))


def read_published(path):
    try:
        matrix = qp.load_matrix(path)
    except qp.FileError:  # a table of exponents is refused without its root
        matrix = qp.load_matrix(path, root=6)
    if len(matrix) != 36 or not qp.is_two_unitary(matrix, tol=1e-12):
        raise qp.InputError(f"{path} is not a two-unitary of order 6 to twelve digits")
    return matrix


def invariants_of(name, path=None, wirings=MOVED):
    """The entry's table, as it is stored."""
    if name == "family":
        values = map(coefficients_of, wirings)
    else:
        matrix = read_published(path) if name in PUBLISHED_ONLY else named_tensor(name).unitary()
        values = (qp.lu_invariant(matrix, wiring) for wiring in wirings)
    pairs = (as_pairs(np.round(value, 11) + 0) for value in values)
    return dict(zip(map(wiring_name, wirings), pairs, strict=True))


def as_text(entries):
    """JSON with one wiring a line."""
    tables = (
        f'"{name}": {{\n'
        + ",\n".join(f' "{wiring}": {value}' for wiring, value in entries[name].items())
        + "\n}"
        for name in NAMES
    )
    citations = json.dumps({name: CITATIONS[name] for name in NAMES}, indent=1, ensure_ascii=False)
    body = ",\n".join(tables)
    return f'{{"version": 1,\n"citations": {citations},\n"entries": {{\n{body}\n}}}}\n'


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in PUBLISHED_ONLY:
        parser.add_argument(f"--{name}", dest=name, metavar="FILE", help=CITATIONS[name])
    parser.add_argument("--only", nargs="+", choices=NAMES, default=NAMES, metavar="NAME")
    parser.add_argument("--check", action="store_true", help="compare, and write nothing")
    options = vars(parser.parse_args(arguments))

    entries = json.loads(STORED.read_text("utf-8"))["entries"] if STORED.exists() else {}
    agrees = True
    for name in options["only"]:
        if name in PUBLISHED_ONLY and options[name] is None:
            print(f"{name}: skipped, since --{name} names no file")
            continue
        stored, entries[name] = entries.get(name), invariants_of(name, options.get(name))
        if options["check"]:
            gap = max(np.abs(np.subtract(entries[name][w], stored[w])).max() for w in stored)
            agrees &= gap < 1e-9
            print(f"{name}: differs from the stored values by {gap:.1e}", flush=True)
        else:
            print(f"{name}: computed", flush=True)
    if not options["check"]:
        write_atomically(STORED, as_text(entries))
    return int(not agrees)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except qp.QuditPerfectError as error:
        sys.exit(f"Error: {error}")
