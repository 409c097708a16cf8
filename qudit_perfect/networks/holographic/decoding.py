"""The circuit that turns a bulk qudit's X and Z, spread over a region, into those of one qudit."""

import numpy as np

from qudit_perfect.networks.holographic.cliffords import Clifford, Kind, Weyls

_X, _Z = 0, 1


def decoding_gates(logical: Weyls, target: int, encoder: list[Clifford]) -> list[Clifford]:
    """Gates on the qudits where the two operators act, and on ``target``, which gets the result."""
    reduction = _Reduction(logical)
    reduction.gather_x(target)
    reduction.gather_z(target)

    # So far phases were left out. Taken back to the inputs, X and Z show what they are off by.
    dim, table = logical.dim, np.zeros_like(logical.table)
    table[target] = np.eye(2)
    back = Weyls(table, dim)
    for gate in reversed([*encoder, *reduction.gates]):
        back.conjugate(gate.inverse(dim))
    off_x, off_z = (int(phase) // 2 for phase in back.phases)
    reduction.apply("z", (target,), off_x)
    reduction.apply("x", (target,), -off_z)
    return reduction.gates


class _Reduction:
    """Euclid's algorithm in gates, which needs no division and so works modulo any d."""

    def __init__(self, logical: Weyls) -> None:
        self._logical = logical
        self.gates: list[Clifford] = []

    def apply(self, kind: Kind, qudits: tuple[int, ...], power: int = 1) -> None:
        if power % self._logical.dim:
            self.gates.append(Clifford(kind, qudits, power))
            self._logical.conjugate(self.gates[-1])

    def gather_x(self, target: int) -> None:
        """Take the first operator to X on the target."""
        qudits = self._support(_X)
        for qudit in qudits:
            self._make_shift(qudit, _X)
        # In pairs, and then pairs of pairs, which keeps the circuit shallow.
        left = [target, *(qudit for qudit in qudits if qudit != target)]
        while len(left) > 1:
            for kept, cleared in zip(left[::2], left[1::2], strict=False):
                self._merge_shifts(kept, cleared)
            left = left[::2]
        if (power := self._powers(target, _X)[0]) != 1:
            self.apply("multiply", (target,), pow(power, -1, self._logical.dim))

    def gather_z(self, target: int) -> None:
        """Take the second to Z there. Its commutator with X gives it Z¹ on the target."""
        for qudit in self._support(_Z):
            if qudit != target:
                self._make_shift(qudit, _Z, or_clock=True)
                x, z = self._powers(qudit, _Z)
                if x:
                    self.apply("fourier", (qudit,))
                self.apply("cx", (qudit, target), x or z)
        if x := self._powers(target, _Z)[0]:
            self.apply("fourier", (target,))
            self.apply("shear", (target,), x)
            self.apply("fourier", (target,), -1)

    def _make_shift(self, qudit: int, operator: int, or_clock: bool = False) -> None:
        """Turn the operator's factor on one qudit into a power of X, or else one of Z."""
        while True:
            x, z = self._powers(qudit, operator)
            if not z or (or_clock and not x):
                return
            if x:
                self.apply("shear", (qudit,), -self._quotient(z, x))
            if self._powers(qudit, operator)[1]:
                self.apply("fourier", (qudit,), -1)

    def _merge_shifts(self, kept: int, cleared: int) -> None:
        while there := self._powers(cleared, _X)[0]:
            if not (here := self._powers(kept, _X)[0]):
                self.apply("cx", (cleared, kept))
                continue
            self.apply("cx", (kept, cleared), -self._quotient(there, here))
            if rest := self._powers(cleared, _X)[0]:
                self.apply("cx", (cleared, kept), -((here - 1) // rest))

    def _quotient(self, value: int, divisor: int) -> int:
        """Exact modulo d where that can be had, and otherwise rounded down."""
        dim = self._logical.dim
        return next((t for t in range(dim) if t * divisor % dim == value), value // divisor)

    def _powers(self, qudit: int, operator: int) -> list[int]:
        return self._logical.table[qudit, :, operator].tolist()

    def _support(self, operator: int) -> list[int]:
        return np.flatnonzero(self._logical.table[:, :, operator].any(axis=1)).tolist()
