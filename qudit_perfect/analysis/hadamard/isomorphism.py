"""Whether two tables of colours differ only in the order of their rows and columns.

This is individualisation and refinement, pruned by automorphisms (McKay and Piperno, "Practical
graph isomorphism, II"). It works on the table itself, where a graph library would need a vertex
for each entry, and it can be stopped at a deadline. Rows and columns are *lines*, numbered
together: the N rows, then the N columns.

Labels are hashes. A collision only merges classes, which can lengthen the search and cannot
change its answer.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.support.arrays import IntArray, RealArray

Hashes = NDArray[np.uint64]

_CLASSES_TRIED = 6


def find_isomorphism(first: IntArray, second: IntArray, deadline: Deadline) -> IntArray | None:
    """For each line of ``first`` the matching line of ``second``, or None if there is no match."""
    unlabelled = np.zeros(2 * len(first), dtype=np.uint64)
    source, target = (_Node(_mix(table.astype(np.uint64)), unlabelled) for table in (first, second))
    return _Search(deadline).match(source, target)


class _Node:
    """A table in which some lines are singled out, with the labels that follow for all lines."""

    def __init__(self, table: Hashes, labels: Hashes, fixed: tuple[int, ...] = ()) -> None:
        self.table, self.fixed = table, fixed
        self.labels = _refine(table, labels)
        self.trace = np.sort(self.labels).tobytes()

    def child(self, line: int) -> "_Node":
        labels = self.labels.copy()
        labels[[line]] = _mix(labels[[line]] + np.uint64(len(self.fixed) + 1))
        return _Node(self.table, labels, (*self.fixed, line))

    @cached_property
    def best_child(self) -> "_Node | None":
        """Of one child from each of the largest classes, that which tells the most lines apart."""
        _, lines, counts = np.unique(self.labels, return_index=True, return_counts=True)
        largest = np.argsort(-counts, kind="stable")[:_CLASSES_TRIED]
        children = (self.child(int(lines[each])) for each in largest if counts[each] > 1)
        return max(children, key=lambda child: len(np.unique(child.labels)), default=None)


class _Search:
    """Follows one path in the source, and tries every path in the target that could mirror it."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._automorphisms: list[IntArray] = []

    def match(self, source: _Node, target: _Node) -> IntArray | None:
        if source.trace != target.trace:
            return None
        # Pairing equal labels in order is the only choice at a leaf, and often right before it.
        lines = np.empty(len(source.labels), dtype=np.int64)
        lines[np.argsort(source.labels, kind="stable")] = np.argsort(target.labels, kind="stable")
        if _is_isomorphism(source, target, lines):
            return lines
        if (wanted := source.best_child) is None:
            return None

        excluded = np.zeros(len(lines), dtype=bool)
        dead_end: _Node | None = None
        for line in np.flatnonzero(target.labels == source.labels[wanted.fixed[-1]]).tolist():
            if excluded[line]:
                continue
            self._deadline.check()
            child = target.child(line)
            if child.trace == wanted.trace:
                # A branch that mirrors a dead end is one too, and showing that takes one path.
                if dead_end and (mirror := self.match(dead_end, child)) is not None:
                    self._automorphisms.append(mirror)
                elif (found := self.match(wanted, child)) is not None:
                    return found
                else:
                    dead_end = dead_end or child
            excluded[line] = True
            self._spread(excluded, list(target.fixed))
        return None

    def _spread(self, excluded: NDArray[np.bool_], fixed: list[int]) -> None:
        """Close a set of lines under the known automorphisms that keep the fixed lines."""
        usable = [each for each in self._automorphisms if each[fixed].tolist() == fixed]
        count = 0
        while count < (count := int(excluded.sum())):
            for automorphism in usable:
                excluded[automorphism[excluded]] = True


def _is_isomorphism(source: _Node, target: _Node, lines: IntArray) -> bool:
    size = len(source.table)
    rows, columns = lines[:size], lines[size:] - size
    return (
        tuple(lines[list(source.fixed)]) == target.fixed
        and rows.max() < size
        and np.array_equal(source.table, target.table[rows][:, columns])
    )


def _refine(table: Hashes, labels: Hashes) -> Hashes:
    """Label lines by the colours and labels that they meet, until no class splits."""
    size = len(table)
    rows, columns = labels[:size], labels[size:]
    classes = 0
    while classes < (classes := len(np.unique(rows)) + len(np.unique(columns))) < 2 * size:
        rows = _relabel(table, rows, columns)
        columns = _relabel(table.T, ~columns, rows)
    return np.concatenate([rows, columns])


def _relabel(table: Hashes, rows: Hashes, columns: Hashes) -> Hashes:
    """New labels for the rows, from their entries and from how each pair of rows lines up.

    Single rows of a Hadamard matrix look too much alike, and pairs do not.
    """
    entries = _mix(table + columns)
    pairs = _small(entries, 0) @ _small(entries, 20).T  # exact: every sum stays below 2⁵³
    neighbours = _mix(pairs.astype(np.uint64) + rows).sum(axis=1)
    return _mix(rows + entries.sum(axis=1)) + neighbours


def _small(hashes: Hashes, shift: int) -> RealArray:
    return ((hashes >> np.uint64(shift)) & np.uint64(2**20 - 1)).astype(np.float64)


def _mix(values: Hashes) -> Hashes:
    """Scramble 64-bit integers, one to one."""
    values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return values ^ (values >> np.uint64(29))
