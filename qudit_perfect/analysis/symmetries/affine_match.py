"""Matching two functions by g(a) = c χ(a) f(Ma + b): a linear map, a shift, a character, a phase.

Each b is tried in turn. M and χ grow one generator of phase space at a time, and a choice is
dropped as soon as the values differ anywhere on the subgroup spanned so far.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qudit_perfect.analysis.symmetries.symmetry import Steps, Symmetry, walk
from qudit_perfect.support.arrays import ComplexArray, IntArray, RealArray
from qudit_perfect.theory.levels import all_levels, flat_index
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.phase_space import form_matrix
from qudit_perfect.theory.roots import omega

_CHUNK = 2**16


@dataclass(frozen=True)
class _Partial:
    """A match on the subgroup that the first generators span: g(a) = phases · f(images) there."""

    points: IntArray
    images: IntArray
    phases: ComplexArray
    columns: IntArray  # row j is the image of generator j under M
    characters: tuple[int, ...]


class AffineMatcher:
    """Finds M, b, χ and c for one target g and any source f."""

    def __init__(self, target: PhaseFunction, tol: float) -> None:
        self.target, self.tol, self.profiles = target, tol, _profiles(target)
        self.shape, n = target.values.shape, len(target.dims)
        self.points, self.form = all_levels(self.shape), form_matrix(target.dims)
        self.root = math.lcm(*target.dims)
        # Each p is followed by its q, so that the form prunes early.
        self.axes = np.arange(2 * n).reshape(2, n).T.ravel()
        self.units = np.eye(2 * n, dtype=np.int64)
        moduli = np.abs(target.values).ravel()
        self.origin = self.points[np.argmax(moduli >= moduli.max() / 2)]

    def attempts(self, source: PhaseFunction) -> Iterator[Steps | None]:
        """None for each choice that is tried, and the steps to the target for each that works."""
        f, g = source.values, self.target.values
        if any(
            np.abs(ours - theirs).max() > self.tol * source.order
            for ours, theirs in zip(_profiles(source), self.profiles, strict=True)
        ):
            return
        for base in self._bases(f):
            phase = np.exp(1j * np.angle(g[tuple(self.origin)] * f[tuple(base)].conj()))
            start = _Partial(self.origin[None], base[None], np.array([phase]), self.units[:0], ())
            for sign in (1, -1) if self.root > 2 else (1,):
                for found in self._extend(f, start, sign):
                    yield None if found is None else self._steps(source, found)

    def _at(self, values: ComplexArray, points: IntArray) -> ComplexArray:
        return np.asarray(values.ravel()[flat_index(points, self.shape)])

    def _bases(self, f: ComplexArray) -> Iterator[IntArray]:
        """The points b to try: one from each coset of the shifts that act on f as a character."""
        wanted = abs(self.target.values[tuple(self.origin)])
        todo = np.abs(np.abs(f).ravel() - wanted) <= self.tol
        bases, trivial = self.points[todo], self.points[:1]
        for number, base in enumerate(bases):
            if not todo[flat_index(base, self.shape)]:
                continue
            if number and self._acts_as_character(f, step := base - bases[0]):
                multiples = np.arange(self.root)[:, None] * step
                trivial = self.points[
                    np.unique(flat_index(trivial[:, None] + multiples, self.shape))
                ]
            else:
                yield base
            todo[flat_index(base + trivial, self.shape)] = False

    def _acts_as_character(self, f: ComplexArray, step: IntArray) -> bool:
        """Whether f(a + step) = c χ(a) f(a), as for every step if f is quadratic."""
        shifted = self._at(f, self.points + step).reshape(self.shape)
        spectrum = np.fft.fftn(shifted * f.conj())
        peak = np.abs(spectrum).argmax()
        pure = np.zeros_like(spectrum)
        pure.flat[peak] = f.size * np.exp(1j * np.angle(spectrum.flat[peak]))
        return bool(np.abs(np.fft.ifftn(pure) * f - shifted).max() <= self.tol)

    def _extend(self, f: ComplexArray, partial: _Partial, sign: int) -> Iterator[_Partial | None]:
        """Depth first, through the images of the next generator that fit on the larger subgroup."""
        depth = len(partial.columns)
        if depth == len(self.axes):
            yield partial
            return
        yield None
        axis = self.axes[depth]
        dim, unit = self.shape[axis], self.units[axis]
        pairings = self.points @ (partial.columns @ self.form).T
        allowed = ~((pairings - sign * self.form[self.axes[:depth], axis]) % self.root).any(axis=1)
        allowed &= ~(dim * self.points % self.shape).any(axis=1)
        # The generator itself comes first, so that a map is the identity wherever it can be.
        columns = self.points[allowed]
        columns = columns[np.argsort((columns != unit).any(axis=1), kind="stable")]

        size = len(partial.points)
        times, old = np.divmod(np.arange(dim * size), size)
        points = partial.points[old] + times[:, None] * unit
        wanted = self._at(self.target.values, points) / partial.phases[old]
        roots = omega(dim, np.arange(dim))
        first = self._at(f, partial.images[0] + columns)
        # χ is a root of unity on the generator, which sifts the images before χ is chosen.
        turn = dim * np.angle(first * wanted[size].conj())
        near = np.abs(np.sin(turn / 2) * wanted[size]) <= dim * self.tol
        columns = columns[near]
        rows, characters = np.nonzero(np.abs(first[near, None] * roots - wanted[size]) <= self.tol)
        done = size + 1
        while done < len(points) and len(rows):
            part = slice(done, done + max(1, min(done, _CHUNK // len(rows))))
            images = partial.images[old[part]] + times[part, None] * columns[rows, None]
            values = self._at(f, images) * roots[np.outer(characters, times[part]) % dim]
            fits = (np.abs(values - wanted[part]) <= self.tol).all(axis=1)
            rows, characters, done = rows[fits], characters[fits], part.stop

        for column, character in zip(columns[rows], characters.tolist(), strict=True):
            larger = _Partial(
                points,
                partial.images[old] + times[:, None] * column,
                partial.phases[old] * roots[character * times % dim],
                np.vstack([partial.columns, column]),
                (*partial.characters, character),
            )
            yield from self._extend(f, larger, sign)

    def _steps(self, source: PhaseFunction, found: _Partial) -> Steps:
        """The symmetries for g(origin + x) = c χ(x) f(b + Mx), less those that do nothing."""
        by_axis = np.argsort(self.axes)
        image = flat_index(self.points @ found.columns[by_axis], self.shape)
        inverse = self.points[np.argsort(image)[flat_index(self.units, self.shape)]].T
        shift = (self.origin - inverse @ found.images[0]) % self.shape
        on_p, on_q = np.array(found.characters)[by_axis].reshape(2, -1)
        character = np.concatenate([on_q, -on_p]) % self.shape
        steps = tuple(
            Symmetry(name, argument)
            for name, argument, trivial in (
                ("transform", inverse, self.units),
                ("shift", shift, 0),
                ("modulate", character, 0),
            )
            if (argument != trivial).any()
        )
        angle = float(np.angle(np.vdot(walk(steps, source).values, self.target.values)))
        return (*steps, Symmetry("rephase", angle)) if abs(angle) > 1e-13 else steps


def _profiles(function: PhaseFunction) -> list[RealArray]:
    """The sorted moduli of f and of ℱf, which no match changes."""
    return [np.sort(np.abs(each.values), axis=None) for each in (function, function.fourier())]
