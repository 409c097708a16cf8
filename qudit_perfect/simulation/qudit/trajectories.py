"""Drawing the shots of a circuit that has measurements, resets or noise on the way.

All shots share one state until something random happens. There they are dealt out among the
possible results, and each result that drew a shot is followed once, for all its shots together.
"""

import copy
from collections.abc import Iterator
from typing import Self

import numpy as np

from qudit_perfect.circuit.program import Measure, Noise, Reset
from qudit_perfect.simulation.qudit.kraus import Channels
from qudit_perfect.simulation.qudit.machine import Machine
from qudit_perfect.simulation.qudit.mixed_state import MixedState
from qudit_perfect.simulation.qudit.stages import Choice, Gates, Stage, write_bits
from qudit_perfect.support.arrays import RealArray

#: The most states that wait at forks. A deeper fork is reached again from the last of them.
MAX_WAITING = 3


class Trajectory:
    """A state, the classical bits as one binary number, and the stages that are still to run."""

    def __init__(self, machine: Machine, stages: list[Stage]) -> None:
        self.machine, self.bits = machine, 0
        self._ahead, self._channels = stages[::-1], Channels()
        self._chances: RealArray | None = None

    def copy(self) -> Self:
        """A trajectory that goes on apart from this one."""
        twin = copy.copy(self)
        twin.machine, twin._ahead = self.machine.copy(), list(self._ahead)
        return twin

    def advance(self) -> RealArray | None:
        """Run up to the next random stage, and return the chance of each of its results."""
        machine, state = self.machine, self.machine.state
        while self._ahead and self._chances is None:
            stage = self._ahead.pop()
            if isinstance(stage, Gates):
                machine.run(stage.steps)
            elif isinstance(stage, Choice):
                self._ahead += reversed(stage.then if stage.holds(self.bits) else stage.otherwise)
            elif isinstance(state, MixedState) and isinstance(stage, Noise):
                state.apply_channel(*self._channels.place(machine, stage))
            elif isinstance(state, MixedState) and isinstance(stage, Reset):
                state.reset(machine.axis(stage.qubits))
            else:
                self._ahead.append(stage)
                if isinstance(stage, Noise):
                    self._channel, self._wires = self._channels.place(machine, stage)
                    self._chances = self._channel.probabilities(state, self._wires)
                else:
                    self._chances = state.populations(machine.axis(stage.qubits))
        return self._chances

    def choose(self, result: int) -> Self:
        """Give the next random stage this result."""
        chances, stage, state = self.advance(), self._ahead.pop(), self.machine.state
        assert chances is not None
        self._chances = None
        if isinstance(stage, Measure):
            state.collapse(stage.qubits, result, chances[result], into=result)
            self.bits = write_bits(self.bits, stage.clbits, result)
        elif isinstance(stage, Reset):
            state.collapse(stage.qubits, result, chances[result], into=0)
        else:
            self._channel.jump(state, self._wires, result, chances[result])
        return self


def explore(
    trajectory: Trajectory, shots: int, generator: np.random.Generator, waiting: int = 1
) -> Iterator[tuple[Trajectory, int]]:
    """Each finished trajectory, and the number of shots that took it."""
    while (chances := trajectory.advance()) is not None:
        *fewer, (most, shots) = _deal(shots, chances, generator)
        for result, count in fewer:
            if waiting < MAX_WAITING:
                yield from explore(trajectory.copy().choose(result), count, generator, waiting + 1)
            else:
                yield from _replay(trajectory, result, count, generator)
        trajectory.choose(most)
    yield trajectory, shots


def _replay(
    origin: Trajectory, first: int, shots: int, generator: np.random.Generator
) -> Iterator[tuple[Trajectory, int]]:
    """The same, but a fork is remembered by the results that lead to it, and not as a state."""
    postponed = [([first], shots)]
    while postponed:
        (path, shots), trajectory = postponed.pop(), origin.copy()
        for result in path:
            trajectory.choose(result)
        while (chances := trajectory.advance()) is not None:
            *fewer, (most, shots) = _deal(shots, chances, generator)
            postponed += [([*path, result], count) for result, count in fewer]
            path.append(most)
            trajectory.choose(most)
        yield trajectory, shots


def _deal(shots: int, chances: RealArray, generator: np.random.Generator) -> list[tuple[int, int]]:
    """The results that drew shots, and how many. The most come last."""
    weights = chances.clip(0)
    counts = generator.multinomial(shots, weights / weights.sum())
    drawn = np.flatnonzero(counts).tolist()
    return sorted(((result, int(counts[result])) for result in drawn), key=lambda pair: pair[1])
