"""The classes behind our entry points.

Qiskit loads them whenever anyone transpiles anything, so the rest of the package is imported only
once one of our gates turns up.
"""

from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Operation
from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class DefaultSynthesis(HighLevelSynthesisPlugin):
    """The gate's own form, in whichever of its circuits routes best on the coupling map."""

    form: str | None = None

    def run(
        self,
        high_level_object: Operation,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: Sequence[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """A circuit for the gate, or None to leave the gate to its definition."""
        from qudit_perfect.transpiler.synthesis import synthesise

        if coupling_map is None and target is not None:
            coupling_map = target.build_coupling_map()
        clean = _is_clean(options.get("qubit_tracker"), options.get("input_qubits", ()))
        return synthesise(high_level_object, self.form, coupling_map, qubits, clean)


def _is_clean(tracker: Any, qubits: Sequence[int]) -> bool:
    """Whether all these qubits are in |0>. Qiskit 2.3 only counts the clean ones among the rest."""
    if tracker is None or not qubits:
        return False
    return bool(tracker.num_clean([]) - tracker.num_clean(qubits) == len(qubits))


class CompactSynthesis(DefaultSynthesis):
    """The fewest two-qubit gates."""

    form = "compact"


class FigureSynthesis(DefaultSynthesis):
    """The named gates of Fig. 1, or their like for another order."""

    form = "figure"


class QuditInitStage(PassManagerStagePlugin):
    """``init_method="qudit"``: ``MergeQuditGates``, and then Qiskit's own first stage."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The passes of the stage."""
        from qudit_perfect.transpiler.merge import MergeQuditGates

        config = pass_manager_config.hls_config
        # A decomposition that the user asked for is not to be replaced by ours.
        stage = PassManager(
            MergeQuditGates(open_perfect=not (config and config.methods.get("perfect")))
        )
        rest = DefaultInitPassManager().pass_manager(pass_manager_config, optimization_level)
        return stage if rest is None else stage + rest
