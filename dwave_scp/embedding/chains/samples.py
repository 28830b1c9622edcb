"""Carrying states onto chains, and reads back from them."""

from collections.abc import Mapping
from typing import Any

import dimod
import numpy as np
from dwave.embedding import unembed_sampleset

from dwave_scp._support import checks
from dwave_scp.embedding.chains.result import Chains


class StorableSampleSet(dimod.SampleSet):
    """A sample set that survives JSON although its ``info`` has tuples for keys, or classes.

    In ``to_serializable`` such a mapping becomes a list of pairs, and a class its name.
    """

    def to_serializable(self, *arguments: Any, **options: Any) -> dict[str, Any]:  # noqa: D102
        plain = dimod.SampleSet(self.record, self.variables, _storable(self.info), self.vartype)
        return plain.to_serializable(*arguments, **options)


def _storable(value: Any) -> Any:
    if isinstance(value, Mapping):
        pairs = [(_storable(key), _storable(entry)) for key, entry in value.items()]
        return dict(pairs) if all(isinstance(key, str | int) for key, _ in pairs) else pairs
    if isinstance(value, list | tuple | set | frozenset):
        return list(map(_storable, value))
    if isinstance(value, np.generic):
        return value.item()
    return value.__name__ if isinstance(value, type) else value


def spread_initial_states(parameters: dict[str, Any], embedding: Chains) -> None:
    """Give each qubit the initial value of its variable."""
    owners = {qubit: variable for variable, chain in embedding.items() for qubit in chain}
    for name in ("initial_state", "initial_states"):
        if (states := parameters.get(name)) is None:
            continue
        array, labels = dimod.as_samples(states)
        columns = {label: column for column, label in enumerate(labels)}
        if missing := [variable for variable in embedding if variable not in columns]:
            raise ValueError(f"{name} has no value for {missing[0]!r}")
        spread = array[:, [columns[variable] for variable in owners.values()]]
        if name == "initial_state":
            parameters[name] = dict(zip(owners, spread[0].tolist(), strict=True))
        elif isinstance(states, dimod.SampleSet):
            energies = np.zeros(len(spread))
            parameters[name] = dimod.SampleSet.from_samples(
                (spread, list(owners)), states.vartype, energies
            )
        else:
            parameters[name] = (spread, list(owners))


def spread_trims(parameters: dict[str, Any], embedding: Chains, num_qubits: int | None) -> None:
    """Turn offsets and flux biases by variable into a chip's lists, or else into those by qubit.

    Each qubit has its variable's offset. A flux bias acts as a field, and is shared out as that is.
    """
    for name in ("anneal_offsets", "flux_biases"):
        if not isinstance(given := parameters.get(name), Mapping):
            continue
        by_qubit: dict[Any, float] = {}
        for variable, value in given.items():
            if variable not in embedding:
                raise ValueError(f"{name} names {variable!r}, which is not a variable of the model")
            chain, value = list(embedding[variable]), checks.finite(f"{name}[{variable!r}]", value)
            by_qubit |= dict.fromkeys(chain, value / len(chain) if name == "flux_biases" else value)
        parameters[name] = by_qubit
        if num_qubits is not None:
            parameters[name] = [by_qubit.get(qubit, 0.0) for qubit in range(num_qubits)]


def unembedded(
    response: dimod.SampleSet,
    embedding: Chains,
    bqm: dimod.BinaryQuadraticModel,
    chain_break_method: Any,
    chain_break_fraction: bool,
) -> dimod.SampleSet:
    """Return reads over the model's variables, even if there are no reads or no variables."""
    if len(response) and embedding:
        options = (chain_break_method, chain_break_fraction)
        return unembed_sampleset(response, dict(embedding), bqm, *options)
    rows = len(response)
    return dimod.SampleSet.from_samples(
        (np.empty((rows, len(embedding)), np.int8), list(embedding)),
        bqm.vartype,
        np.full(rows, bqm.offset),
        num_occurrences=response.record.num_occurrences,
        **{"chain_break_fraction": np.zeros(rows)} if chain_break_fraction else {},
    )
