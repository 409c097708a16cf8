"""Search for a shorter layout of a piece of a template, and store it in recipes/layouts.json.

With no name, the pieces are listed. The search grows circuits from nothing, or with --carry-on it
shortens the stored one. After a gain, run fit_templates.py on the template.
"""

import argparse
import json
import time

import qudit_perfect as qp
from qudit_perfect.support.atomic import write_atomically
from recipes import RECIPES
from recipes.pieces import LAYOUTS, LAYOUTS_FILE, PROBLEMS, pairs


def search(name: str, effort: int, seed: int, goal: int, carry_on: bool) -> qp.Fit:
    """The shortest circuit found for the piece."""
    RECIPES[name.partition("/")[0]]()  # the piece's target may depend on the pieces before it
    problem = PROBLEMS[name]
    if not carry_on:
        return qp.fit_circuit(**problem, goal=goal, effort=effort, seed=seed)
    known = qp.fit_circuit(**problem, layout=pairs(LAYOUTS[name]), effort=20_000)
    return qp.fit_circuit(**problem, start=known, goal=goal, effort=effort, seed=seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", choices=LAYOUTS, metavar="name")
    parser.add_argument("--effort", type=int, default=20_000, help="the number of layouts to try")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--goal", type=int, default=0, help="stop at this many CZ gates")
    parser.add_argument("--carry-on", action="store_true", help="start from the stored layout")
    options = parser.parse_args()
    if options.name is None:
        print("\n".join(f"{name}: {len(pairs(layout))} CZ" for name, layout in LAYOUTS.items()))
        return
    began, stored = time.perf_counter(), len(pairs(LAYOUTS[options.name]))
    try:
        found = search(**vars(options))
    except qp.QuditPerfectError as error:
        parser.exit(1, f"{error}\n")
    layout = " ".join(f"{a:x}{b:x}" for a, b in found.layout)
    seconds = time.perf_counter() - began
    print(f"{len(found.layout)} CZ in {seconds:.0f} s, against {stored} stored: {layout}")
    if len(found.layout) < stored:
        write_atomically(
            LAYOUTS_FILE, json.dumps(LAYOUTS | {options.name: layout}, indent=1) + "\n"
        )


if __name__ == "__main__":
    main()
