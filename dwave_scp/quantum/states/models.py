"""A quadratic model or a polynomial, as the annealer takes it."""

import re
from collections import defaultdict
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

import dimod
import numpy as np

from dwave_scp._support.checks import WrongTypeError
from dwave_scp.qpu.properties import properties_of
from dwave_scp.qpu.scaling import auto_scale_factor
from dwave_scp.quantum.schedules.schedule import Schedule

Given: TypeAlias = dimod.BinaryQuadraticModel | dimod.BinaryPolynomial
#: The positions of some variables, and the bias of their product.
Term = tuple[tuple[int, ...], float]


class Ising(NamedTuple):
    """A model's biases, with its variables numbered in order."""

    h: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    couplings: np.ndarray
    offset: float = 0.0

    def dense(self) -> np.ndarray:
        """Return J as a symmetric matrix."""
        j = np.zeros((len(self.h), len(self.h)))
        j[self.rows, self.columns] = j[self.columns, self.rows] = self.couplings
        return j


class SpinModel(NamedTuple):
    """A model in terms of spins.

    Attributes:
        variables: In the order of the bits of a state's index.
        vartype: That of the model as it was given.
        ising: Its part of order two or less, once it is written in spins.
        higher: Its terms of three or more variables, as they were given.
    """

    variables: tuple[Any, ...]
    vartype: dimod.Vartype
    ising: Ising
    higher: list[Term]


def spin_model(given: Given) -> SpinModel:
    """Return a checked model."""
    if isinstance(given, dimod.BinaryQuadraticModel):
        return SpinModel(tuple(given.variables), given.vartype, ising_of(given), [])
    if isinstance(given, dimod.BinaryPolynomial):
        return _of_polynomial(given)
    advice = {
        "ConstrainedQuadraticModel": "; dimod.cqm_to_bqm turns its constraints into penalties",
        "Instance": "; build_bqm or build_polynomial gives its model",
        "Model": "; give its bqm",
    }
    name = type(given).__name__
    raise WrongTypeError(
        f"expected a dimod BinaryQuadraticModel or BinaryPolynomial, not {name}"
        + advice.get(name, "")
    )


def ising_of(bqm: dimod.BinaryQuadraticModel) -> Ising:
    """Return the checked biases of a binary quadratic model."""
    spin = bqm if bqm.dtype == np.float64 else dimod.BinaryQuadraticModel(bqm, dtype=np.float64)
    if spin.vartype is not dimod.SPIN:
        spin = spin.change_vartype(dimod.SPIN, inplace=False)
    h, (rows, columns, couplings), offset = spin.to_numpy_vectors(sort_labels=False)
    if not np.isfinite(np.concatenate((h, couplings, [offset]))).all():
        biases = [*bqm.linear.items(), *bqm.quadratic.items()]
        bad = [name for name, bias in biases if not np.isfinite(bias)]
        where = f"the bias of {bad[0]!r}" if bad else "the offset"
        raise ValueError(f"{where} is NaN or infinite; every bias must be finite")
    return Ising(h, rows.astype(np.int64), columns.astype(np.int64), couplings, float(offset))


def _in_order(variables: set[Any]) -> list[Any]:
    """A polynomial's variables have no order, so they are sorted, with s2 before s10."""

    def natural(variable: Any) -> list[Any]:
        words = re.split(r"([0-9]+)", repr(variable))
        return [(int(word), word) if k % 2 else word for k, word in enumerate(words)]

    if all(isinstance(variable, int | np.integer) for variable in variables):
        return sorted(variables)
    return sorted(variables, key=natural)


def _of_polynomial(polynomial: dimod.BinaryPolynomial) -> SpinModel:
    variables = _in_order(polynomial.variables)
    positions = {variable: position for position, variable in enumerate(variables)}
    low, higher = defaultdict[tuple[int, ...], float](float), []
    for product, given in polynomial.items():
        term, bias = tuple(sorted(positions[variable] for variable in product)), float(given)
        if not np.isfinite(bias):
            raise ValueError(f"the bias of {set(product)} is NaN or infinite; it must be finite")
        if len(term) > 2 and bias:
            higher.append((term, bias))
        if polynomial.vartype is dimod.BINARY:
            # Each x is (1 + z) / 2, so a product has an equal part in every subset of its spins.
            for order in range(3):
                for subset in combinations(term, order):
                    low[subset] += bias * 0.5 ** len(term)
        elif len(term) <= 2:
            low[term] += bias
    pairs = sorted(term for term in low if len(term) == 2)
    rows, columns = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
    h = np.array([low[k,] for k in range(len(variables))])
    ising = Ising(h, rows, columns, np.array([low[pair] for pair in pairs]), low[()])
    return SpinModel(tuple(variables), polynomial.vartype, ising, sorted(higher))


def hardware_scale(model: SpinModel, schedule: Schedule, auto_scale: bool | None) -> float:
    """Return the factor that makes the biases fill a QPU's ranges, or 1 if none is to be used."""
    if not (schedule.units == "GHz" if auto_scale is None else auto_scale):
        return 1.0
    if model.higher:
        if auto_scale:
            raise ValueError("auto_scale has no range for terms of three or more variables")
        return 1.0
    h, rows, columns, couplings, _ = model.ising
    bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(h, (rows, columns, couplings), 0, "SPIN")
    # The variables are on no chip, so all of one's couplings count as one group.
    return auto_scale_factor(bqm, properties_of(schedule.generation) | {"topology": {}})


def spin_products(coefficients: np.ndarray) -> np.ndarray:
    """Turn the bias of each product of spins, listed by its mask, into each state's energy."""
    for bit in range(len(coefficients).bit_length() - 1):
        without, with_it = coefficients.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        without -= with_it
        with_it *= 2
        with_it += without
    return coefficients


def higher_energies(terms: list[Term], spins: int, is_binary: bool) -> np.ndarray:
    """Return each state's energy in the products of three or more spins that some terms hold."""
    coefficients = np.zeros(1 << spins)
    for positions, bias in terms:
        coefficients[sum(1 << position for position in positions)] += bias
    if is_binary:
        for bit in range(spins):
            without, with_it = coefficients.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
            with_it /= 2
            without += with_it
        singles = np.append(0, 1 << np.arange(spins))
        coefficients[singles[:, None] | singles] = 0  # The Ising model holds those.
    return spin_products(coefficients)
