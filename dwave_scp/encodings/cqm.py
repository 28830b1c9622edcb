"""The export to a constrained quadratic model."""

from collections import Counter

import dimod

from dwave_scp.bounds.linear import linear_form
from dwave_scp.encodings.labels import Label, Role, object_label
from dwave_scp.problem.instance import Instance, problem_of


def build_cqm(instance: Instance) -> dimod.ConstrainedQuadraticModel:
    """Return the instance as linear constraints on binary variables, for Leap's hybrid solver.

    ``s1, s2, ...`` stand for ``instance.objects`` in order, as in every encoding.

    Examples:
        >>> cqm = build_cqm(Instance.from_sets({"a": [1], "b": [1], "c": [1]}))
        >>> cqm.constraints["e1_1"].to_polystring()
        's1 + s2 + s3 >= 2.0'
    """
    form = linear_form(problem_of(instance).blocks)
    labels = [object_label(index) for index in range(len(instance.objects))]
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables(dimod.BINARY, labels)
    cqm.set_objective(zip(labels, instance.weights.values(), strict=True))
    rows: Counter[int] = Counter()
    selectors: Counter[int] = Counter()
    for index, element in enumerate((form.row_element + 1).tolist()):
        span = slice(*form.matrix.indptr[index : index + 2])
        columns = form.matrix.indices[span].tolist()
        while len(labels) <= max(columns):
            selectors[element] += 1
            labels.append(str(Label(Role.SELECTOR, element, selectors[element])))
            cqm.add_variable(dimod.BINARY, labels[-1])
        rows[element] += 1
        cqm.add_constraint_from_iterable(
            zip((labels[c] for c in columns), form.matrix.data[span].tolist(), strict=True),
            ">=",
            rhs=float(form.demand[index]),
            label=f"e{element}_{rows[element]}",
        )
    return cqm
