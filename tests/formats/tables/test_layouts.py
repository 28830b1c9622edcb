"""One random instance in every layout comes back the same, at once or after its owner's answers."""

import csv
import io
import random
import shlex
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp

# Above distances, a heading such as Population says what its column is, so no place has that name.
AWKWARD = [
    *("Total", "Max", "Min", "N", "Weight", "Somme", "All", "Sum", "Mean", "Count", "Area", "Year"),
    *("Notes", "ID", "Name", "Madrid", "Site", "X", "Y", "No", "NA", "Time", "7", "007", "Zoë"),
    *("Old Mill", "Mill Lane", "Metz, FR", "a:b", "Total Oxford"),
]
PLAIN = [
    f"{first}{second}"
    for first in ("Ash", "Elm", "Oak", "Fir")
    for second in ("by", "ton", "ham", "ley", "wick")
]
RADIUS = 50


class Case(NamedTuple):
    """Distances by site and customer, in which those up to the radius are links."""

    apart: dict
    costs: dict

    @classmethod
    def drawn(cls, rng, awkward, *, is_square=False):
        names = rng.sample(AWKWARD, awkward) + rng.sample(PLAIN, 12 - awkward)
        rng.shuffle(names)
        sites, customers = names[: rng.randint(2 + is_square, 6)], names[6 : rng.randint(8, 12)]
        apart = {s: {c: rng.randint(1, 99) for c in customers} for s in sites}
        if is_square:
            pairs = {frozenset((s, c)): rng.randint(1, 99) for s in sites for c in sites}
            apart = {s: {c: pairs[frozenset((s, c))] * (s != c) for c in sites} for s in sites}
        costs = {site: rng.randint(2, 500) for site in sites} if rng.random() < 0.5 else {}
        return cls(apart, costs)

    @property
    def sites(self):
        return list(self.apart)

    @property
    def customers(self):
        return list(self.apart[self.sites[0]])

    def near(self, site):
        return [customer for customer, length in self.apart[site].items() if length <= RADIUS]

    @property
    def meaning(self):
        sets = {site: self.near(site) for site in self.sites}
        return meaning(scp.Instance.from_sets(sets, self.costs or None, elements=self.customers))


def meaning(instance):
    return dict(instance.weights), {e: set(instance.neighbors(e)) for e in instance.elements}


def with_costs(case, header, rows):
    if not case.costs:
        return [header, *rows]
    return [[*header, "cost"], *([*row, case.costs.get(row[0], "")] for row in rows)]


def edge_list(case, rng):
    rows = [[site, customer] for site in case.sites for customer in case.near(site) or [""]]
    reached = {customer for _, customer in rows}
    rows += [["", customer] for customer in case.customers if customer not in reached]
    return with_costs(case, ["site", "customer"], rows), {}


def flags(case, rng):
    yes, no = rng.choice([("yes", "no"), (1, 0), ("TRUE", "FALSE")])
    rows = [
        [s, c, yes if d <= RADIUS else no] for s in case.sites for c, d in case.apart[s].items()
    ]
    return with_costs(case, ["site", "customer", "covered"], rows), {}


def distances(case, rng):
    rows = [[s, c, d] for s in case.sites for c, d in case.apart[s].items()]
    return with_costs(case, ["site", "customer", "km"], rows), {"within": RADIUS}


def lists_in_cells(case, rng):
    rows = [[site, repr(case.near(site))] for site in case.sites]
    missing = [c for c in case.customers if not any(c in case.near(site) for site in case.sites)]
    return with_costs(case, ["site", "covers"], rows + [["", repr(missing)]] * bool(missing)), {}


def marks(case, rng):
    yes, no = rng.choice([("x", ""), (1, 0), (1, 0), (1, "")])
    rows = [[s, *(yes if d <= RADIUS else no for d in case.apart[s].values())] for s in case.sites]
    return with_costs(case, ["", *case.customers], rows), {"objects": "rows"}


def chart(case, rng):
    rows = [[site, *case.apart[site].values()] for site in case.sites]
    return with_costs(case, ["", *case.customers], rows), {"objects": "rows", "within": RADIUS}


def halved(case, rng):
    """The same places on both sides, with each distance given once."""
    rank = {site: k for k, site in enumerate(case.sites)}
    diagonal, is_upper = rng.choice([0, ""]), rng.random() < 0.5
    cells = {
        (s, c): diagonal if s == c else d if (rank[s] < rank[c]) == is_upper else ""
        for s in case.sites
        for c, d in case.apart[s].items()
    }
    if rng.random() < 0.5 and not case.costs:
        rows = [[s, c, d] for (s, c), d in cells.items() if d != ""]
        return [["site", "customer", "km"], *rows], {"within": RADIUS}
    rows = [[s, *(cells[s, c] for c in case.customers)] for s in case.sites]
    return with_costs(case, ["", *case.customers], rows), {"objects": "rows", "within": RADIUS}


LAYOUTS = [edge_list, flags, distances, lists_in_cells, marks, chart, halved]


def column_sums(rows, start):
    columns = list(zip(*rows, strict=True))[start:]
    return [sum(1 if cell == "x" else cell or 0 for cell in column) for column in columns]


def dressed(rows, options, rng):
    """Shuffle the rows and columns, and perhaps add totals or notes, or turn a matrix round."""
    header, *body = rows
    is_wide = "objects" in options
    rng.shuffle(body)
    names = {*header, *(row[0] for row in body)}
    if is_wide and rng.random() < 0.15 and "Total" not in names:
        last = len(header) - (header[-1] == "cost")
        sums = column_sums(list(zip(*(row[1:last] for row in body), strict=True)), 0)
        header, body = [*header, "Total"], [[*row, n] for row, n in zip(body, sums, strict=True)]
    if rng.random() < 0.25 and "Total" not in {*names, *(row[1] for row in body)}:
        if is_wide:
            body.append(["Total", *column_sums(body, 1)])
        elif "km" in header:
            body.append(
                ["Total", "", *column_sums([[c if c != "" else 0 for c in r] for r in body], 2)]
            )
    if rng.random() < 0.25:
        notes = ["see the plan", "too steep", "ask again in May"]
        header, body = [*header, "remarks"], [[*row, rng.choice(notes)] for row in body]
    order = rng.sample(range(is_wide, len(header)), len(header) - is_wide)
    rows = [[row[k] for k in [0] * is_wide + order] for row in (header, *body)]
    if is_wide and rng.random() < 0.5:
        rows, options = list(zip(*rows, strict=True)), options | {"objects": "columns"}
    return rows, options


def true_answers(case, layout):
    """Return what the table's owner would say, if asked."""
    names = {*case.sites, *case.customers}
    columns = [f"keep={name}" for name in names] + ["ignore=remarks", "weight=cost"]
    columns += [] if "Total" in names else ["ignore=Total"]
    return {
        *(shlex.join(["--columns", word]) for word in columns),
        *("--no-fill-down", "--no-row-names", "--header 1"),
        "--symmetric" if layout is halved else "--no-symmetric",
        "--self-cover" if layout is halved else "--no-self-cover",
        "--format lists" if layout is lists_in_cells else "--format edge-list",
    }


def with_answer(options, flag):
    name, *words = shlex.split(flag.removeprefix("--"))
    if name == "columns":
        return options | {name: [*options.get(name, []), *words]}
    keyword = name.removeprefix("no-").replace("-", "_")
    return options | {keyword: words[0] if words else not name.startswith("no-")}


def rounds(layout, seed, awkward, path):
    """Return how many rounds of answers a table took, having checked that it was read rightly."""
    rng = random.Random(seed)
    case = Case.drawn(rng, awkward, is_square=layout is halved)
    rows, options = dressed(*layout(case, rng), rng)
    options["demand"] = 2
    csv.writer(text := io.StringIO(), delimiter=rng.choice(",;\t")).writerows(rows)
    path.write_text(text.getvalue(), "utf-8")
    for count in range(3):
        try:
            instance = scp.read_instance(path, **options)
        except scp.FormatError as error:
            assert error.flags, f"{error}\n{text.getvalue()}"  # noqa: PT017
            for question in (each for each in error.questions if each.answers):
                true = true_answers(case, layout).intersection(question.answers)
                assert len(true) == 1, f"{question}\n{text.getvalue()}"
                options = with_answer(options, *true)
        else:
            assert meaning(instance) == case.meaning, text.getvalue()
            return count
    raise AssertionError(f"{options}\n{text.getvalue()}")


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=120)
@given(st.integers(0, 10**6), st.integers(0, 8))
def test_the_same_instance_or_questions_and_then_the_same(tmp_path_factory, layout, seed, awkward):
    # Names such as Total and Sum can hide that a tiny chart is half filled, until they are kept.
    most = 2 if awkward > 1 else 1
    assert rounds(layout, seed, awkward, tmp_path_factory.getbasetemp() / "layout.csv") <= most


def test_some_tables_raise_questions_and_some_none(tmp_path):
    counts = [rounds(each, seed, 1, tmp_path / "a.csv") for each in LAYOUTS for seed in range(9)]
    assert min(counts.count(0), counts.count(1)) >= 15


@given(st.integers(0, 10**6), st.integers(0, 8))
def test_points_and_their_customers(seed, awkward):
    rng = random.Random(seed)
    case = Case.drawn(rng, awkward)
    places = {
        name: (rng.randint(0, 99), rng.randint(0, 99)) for name in case.sites + case.customers
    }
    tables = []
    for side, names, costs in (("site", case.sites, case.costs), ("customer", case.customers, {})):
        rows = with_costs(Case({}, costs), [side, "x", "y"], [[n, *places[n]] for n in names])
        tables.append(dressed(rows, {}, random.Random(seed + 1))[0])
    sites, customers = (
        {name: places[name] for name in names} for names in (case.sites, case.customers)
    )
    expected = scp.Instance.from_points(sites, customers, RADIUS, case.costs or None, demand=2)
    options = {"customers": tables[1], "within": RADIUS, "demand": 2}
    try:
        instance = scp.read_instance(tables[0], **options)
    except scp.FormatError as error:
        for flag in filter(lambda flag: "keep=" in flag, error.flags):
            options = with_answer(options, flag)
        instance = scp.read_instance(tables[0], **options)
    assert meaning(instance) == meaning(expected)
