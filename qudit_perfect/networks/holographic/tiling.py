"""The {5,4} tiling of the Poincaré disc: pentagons, four to a corner, grown in layers."""

import cmath
import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass, field

SIDES = 5
# The distance of the central tile's corners from the origin, at which its angles are right.
_RADIUS = math.sqrt(math.cos(math.pi / 5 + math.pi / 4) / math.cos(math.pi / 5 - math.pi / 4))


@dataclass
class Tile:
    """A pentagon. Its legs cross its sides, and side s runs from corner s to corner s + 1.

    Attributes:
        corners: Anticlockwise. The sides that face the centre come last.
        inward: The legs that it shares with the layer before: none, one or two.
        outward: Its other legs, anticlockwise.
    """

    centre: complex
    corners: list[complex]
    inward: list[int]
    outward: list[int] = field(default_factory=list)

    @property
    def legs(self) -> list[int]:
        """The leg that crosses each side."""
        return self.outward + self.inward[::-1]

    def side(self, leg: int) -> tuple[complex, complex]:
        """The ends of the side that a leg crosses."""
        index = self.legs.index(leg)
        return self.corners[index], self.corners[(index + 1) % SIDES]


@dataclass(frozen=True)
class Tiling:
    """The tiles from the centre outwards, and the open legs in anticlockwise order."""

    tiles: list[Tile]
    boundary: list[int]

    def greedy_wedge(self, region: Collection[int]) -> list[int]:
        """The tiles reached by taking in, again and again, any tile with three known legs."""
        known = {self.boundary[qudit] for qudit in region}
        wedge: set[int] = set()
        while True:
            before = len(wedge)
            for index, tile in reversed(list(enumerate(self.tiles))):
                if index not in wedge and len(known.intersection(tile.legs)) >= 3:
                    wedge.add(index)
                    known.update(tile.legs)
            if len(wedge) == before:
                return sorted(wedge)


def pentagon_tiling(layers: int) -> Tiling:
    """The central tile, and then ``layers`` times every tile that shares a side with the last."""
    corners = [cmath.rect(_RADIUS, 2 * math.pi * (s - 0.5) / SIDES) for s in range(SIDES)]
    tiles = [Tile(0j, corners, [], list(range(SIDES)))]
    rim, numbers = [(tiles[0], leg) for leg in range(SIDES)], itertools.count(SIDES)
    for _ in range(layers):
        layer: list[Tile] = []
        for parent, leg in rim:
            tile = _mirrored(parent, leg)
            if layer and _is_same(layer[-1], tile):
                layer[-1].inward.append(leg)
            else:
                layer.append(tile)
        if _is_same(layer[-1], layer[0]):
            last, first = layer.pop(), layer[0]
            layer[0] = Tile(first.centre, last.corners, last.inward + first.inward)
        for tile in layer:
            tile.outward = list(itertools.islice(numbers, SIDES - len(tile.inward)))
        tiles += layer
        rim = [(tile, leg) for tile in layer for leg in tile.outward]
    return Tiling(tiles, [leg for _, leg in rim])


def moved(point: complex, origin: complex) -> complex:
    """The point under the isometry of the disc that takes ``origin`` to 0."""
    return (point - origin) / (1 - origin.conjugate() * point)


def _mirrored(parent: Tile, leg: int) -> Tile:
    """The tile across a side, as that side's mirror image of the parent."""
    start, end = parent.side(leg)
    turn = cmath.exp(2j * cmath.phase(moved(end, start)))

    def image(point: complex) -> complex:
        return moved(turn * moved(point, start).conjugate(), -start)

    first = parent.legs.index(leg)
    corners = [image(parent.corners[(first - step) % SIDES]) for step in range(SIDES)]
    return Tile(image(parent.centre), corners, [leg])


def _is_same(first: Tile, second: Tile) -> bool:
    return abs(moved(first.centre, second.centre)) < 0.1  # neighbours are 0.56 apart
