"""A file's program, and the instance or the CQM that it stands for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.problem.binarizing import as_binary, is_binary
from dwave_scp.problem.instance import instance_of
from dwave_scp.problem.linear_programs import definition_of_program
from dwave_scp.problem.quadratic_programs import QuadraticProgram

if TYPE_CHECKING:
    import dimod


@contextmanager
def as_fault_of(document: Document) -> Iterator[None]:
    """Make whatever a program is refused for a fault of its file."""
    try:
        yield
    except ValueError as error:
        raise document.fault(None, str(error)) from None


class Stated(NamedTuple):
    """A program whose objective is made least, and whether the file has its negative.

    Attributes:
        model: The file's own CQM, if it holds one.
    """

    program: QuadraticProgram
    is_maximised: bool
    model: Any = None

    @property
    def is_instance(self) -> bool:
        """Whether an instance can hold it."""
        return is_binary(self.program)

    def state_objective(self, document: Document) -> None:
        """Say what the cost stands for."""
        text = "The cost is the objective."
        if self.is_maximised:
            text = "The objective is to be made greatest, so the cost is its negative."
        document.state("costs", text, "content")

    def draft(self, document: Document) -> Draft:
        """Return the draft of its instance."""
        with as_fault_of(document):
            draft = Draft.of(instance_of(definition_of_program(as_binary(self.program))))
        draft.nouns = ("variables", "covering constraints")
        draft.states_demands = True
        document.state("objects", "the variables", "content")
        document.state("elements", "the covering constraints", "content")
        self.state_objective(document)
        return draft

    def cqm(self) -> dimod.ConstrainedQuadraticModel:
        """Return it as dimod's model. A row with two different bounds is two constraints."""
        import dimod

        if self.model is not None:
            return self.model
        program = self.program
        cqm = dimod.ConstrainedQuadraticModel()
        is_zero_or_one = (program.steps == 1) & (program.ranges.T == (0, 1)).all(axis=1)
        for index, label in enumerate(program.variables):
            if is_zero_or_one[index]:
                cqm.add_variable(dimod.BINARY, label)
                continue
            vartype = dimod.INTEGER if program.steps[index] else dimod.REAL
            widest = dimod.vartype_info(vartype).max
            least, most = program.ranges[:, index].clip(-widest, widest).tolist()
            cqm.add_variable(vartype, label, lower_bound=least, upper_bound=most)
        factors = [(label,) for label in program.variables]
        for first, second in program.products.T.tolist():
            is_bit_itself = first == second and is_zero_or_one[first]
            factors.append(factors[first] if is_bit_itself else factors[first] + factors[second])

        def terms(columns: Any, amounts: Any) -> list[tuple[Any, ...]]:
            each = zip(columns.tolist(), amounts.tolist(), strict=True)
            return [(*factors[column], amount) for column, amount in each]

        costly = program.objective.nonzero()[0]
        cqm.set_objective([*terms(costly, program.objective[costly]), (program.offset,)])
        matrix = program.matrix
        for row, label in enumerate(program.constraints):
            span = slice(matrix.indptr[row], matrix.indptr[row + 1])
            sides = _sides(program.lower[row], program.upper[row])
            for sense, bound in sides.items():
                cqm.add_constraint_from_iterable(
                    terms(matrix.indices[span], matrix.data[span]),
                    sense,
                    rhs=bound,
                    label=label if len(sides) == 1 else (label, sense),
                )
        return cqm


def _sides(lower: float, upper: float) -> dict[str, float]:
    if lower == upper:
        return {"==": lower}
    sides = {">=": lower, "<=": upper}
    return {sense: bound for sense, bound in sides.items() if math.isfinite(bound)}
