"""Regenerate the circuit that joins two qutrits into one qudit of dimension 9.

To look for a shorter layout, call ``qp.fit_circuit`` on the same target without ``layout=``.
"""

from pathlib import Path

import numpy as np

import qudit_perfect as qp
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.synthesis.templates import Framed, template_text
from recipes.pieces import fit

if __name__ == "__main__":
    apart = np.eye(16)[:, [4 * first + second for first, second in np.ndindex(3, 3)]]
    found = fit(np.eye(16, 9), [16], "02 01 13 02 12 13 03 23 12 03 13 23", inputs=apart)
    path = Path(qp.__file__).parent / "synthesis" / "data" / "found" / "join_3x3.json"
    write_atomically(path, template_text(Framed(found.circuit), "python scripts/fit_join.py"))
