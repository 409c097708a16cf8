"""Regenerate the templates in qudit_perfect/synthesis/data: those named, or else all.

A recipe fits the angles from random starts, on the CZ layouts of recipes/layouts.json. To look for
a shorter layout, run search_layouts.py.
"""

import sys
from pathlib import Path

import qudit_perfect as qp
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.synthesis.templates import find_template, template_text
from qudit_perfect.theory.artisanal import VARIANTS
from recipes import RECIPES

DATA = Path(qp.__file__).parent / "synthesis" / "data"


def regenerate(name: str) -> None:
    """Run one recipe, and keep its result unless a shorter one is already there."""
    framed, old = RECIPES[name](), find_template(name)
    count = qp.two_qubit_count(framed.circuit)
    if old and qp.two_qubit_count(old.circuit) < count:
        print(f"{name}: {count} CZ, longer than the template, which stays")
        return
    command = f"python scripts/fit_templates.py {name}"
    write_atomically(DATA / f"{name}.json", template_text(framed, command))
    find_template.cache_clear()
    print(f"{name}: {count} CZ, depth {qp.two_qubit_depth(framed.circuit)}", flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(RECIPES):
        sys.exit(f"unknown template {min(unknown)}: choose from {', '.join(RECIPES)}")
    wanted = set(sys.argv[1:] or RECIPES)
    # The templates of order 6 share their free gates, so a part of them alone would not fit.
    order_six = {name for name in RECIPES if name.startswith(VARIANTS)}
    if wanted & order_six:
        wanted |= order_six
    for name in filter(wanted.__contains__, RECIPES):
        regenerate(name)
