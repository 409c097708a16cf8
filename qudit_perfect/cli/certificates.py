"""Printing the maps that prove an equivalence."""

from typing import Annotated, Any

import typer

import qudit_perfect as qp

MatricesFlag = Annotated[
    bool, typer.Option("--matrices", help="Print the maps that prove a match, to four decimals.")
]


def certificate_lines(maps: "qp.HadamardEquivalence | qp.LocalEquivalence") -> list[str]:
    """The formula and its parts."""
    import numpy as np

    from qudit_perfect.analysis.local.equivalence import formula

    def show(label: str, values: Any) -> str:
        prefix = f"{label:<9}"
        text = np.array2string(
            values, 100, precision=4, suppress_small=True, prefix=prefix, threshold=values.size
        )
        return prefix + text

    if isinstance(maps, qp.LocalEquivalence):
        scale = maps.scale
        lines = [f"{formula(maps)}:"]
        lines += [show(f"u{party}", each.round(4) + 0) for party, each in enumerate(maps.unitaries)]
    else:
        scale = abs(maps.left[0])
        left, right = (
            (np.angle(each) / (2 * np.pi)).round(4) % 1 for each in (maps.left, maps.right)
        )
        lines = [
            "A[i, j] = left[i] B[rows[i], columns[j]] right[j], from 0, with phases in turns:",
            show("rows", maps.rows),
            show("columns", maps.columns),
            show("left", left),
            show("right", right),
        ]
    if abs(scale - 1) > 1e-9:
        lines.append(f"A also carries an overall factor of {scale:.9g}.")
    return [*lines, "--json gives every digit."]
