"""``-o FILE.html``: an answer as one page, for someone who will never run the command."""

from __future__ import annotations

import base64
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import dwave_scp as scp
from dwave_scp._support.io.text import printable
from dwave_scp.cli.flags.inputs import Origin
from dwave_scp.cli.reports.answer import share_covered
from dwave_scp.cli.reports.pictures import Pictures
from dwave_scp.cli.reports.service import measured

if TYPE_CHECKING:
    from dwave_scp.formats.answers import Records
    from dwave_scp.problem.service import Service

_MOST_ROWS = 500
_ALWAYS_ASKED = ("demand", "costs", "values", "status", "existing", "units", "penalties")
_ASKED_IF_GIVEN = ("targets", "limits", "conflicts", "capacities", "loads")


class Table(NamedTuple):
    """Rows of text under their headings. ``left_out`` counts those for which there is no room."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    are_numbers: list[bool]
    left_out: int


def page_text(
    instance: scp.Instance,
    origin: Origin,
    solution: scp.Solution,
    options: Namespace,
    pictures: Pictures,
    service: Service,
    frequencies: Mapping[Any, float] | None = None,
    verdict: str | None = None,
) -> str:
    """Return the page. A ``verdict`` stands in place of what the solution's own bound says."""
    from dwave_scp._support import checks

    jinja2 = checks.optional_module("jinja2", "plot")
    environment = jinja2.Environment(autoescape=True, finalize=printable, trim_blocks=True)
    source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    page = _Page(instance, solution, options, service)
    # Part of a target counts for nothing, so such a curve would say little.
    has_curve = verdict is None and (options.budget is not None or not instance.targets)
    question = [each.text for each in origin.reading if _is_in_the_question(each)]
    notes = scp.Reading(each for each in origin.reading if not _is_in_the_question(each))
    return environment.from_string(source).render(
        title=page.title,
        question=[*question, *([] if verdict else [page.goal])],
        verdict=verdict or page.verdict,
        is_whole=options.budget is None,
        figures=list(page.figures()),
        map=_as_image(pictures.draw_map, 6.5, 6.5) if pictures.has_map else None,
        curve=_as_image(pictures.draw_curve, 6, 3.2) if has_curve else None,
        tables=[page.sites(frequencies), page.customers()],
        notes=str(notes),
        file=Path(options.file).name,
        version=scp.__version__,
    )


def _is_in_the_question(decision: scp.Decision) -> bool:
    """The other statements are about the files, and go in the footer."""
    is_given = decision.ground in ("flag", "heading")
    return decision.topic in _ALWAYS_ASKED or (is_given and decision.topic in _ASKED_IF_GIVEN)


def _as_image(draw: Callable[[Any], None], width: float, height: float) -> str:
    from dwave_scp.plotting import canvas

    ax = canvas.subplots(width, height)
    draw(ax)
    return base64.b64encode(canvas.picture(ax, "png", dpi=180)).decode()


def _plain(amount: float) -> str:
    return f"{amount:,.10g}"


class _Page:
    def __init__(
        self, instance: scp.Instance, solution: scp.Solution, options: Namespace, service: Service
    ) -> None:
        from dwave_scp.problem.instance import definition_of

        definition = definition_of(instance)
        self._instance = instance
        self._solution = solution
        self._options = options
        self._service = service
        self._sites, self._customers = definition.background.nouns
        self._unit = definition.background.unit
        self._land_costs = definition.background.land_costs
        self._has_values = bool((definition.values != 1).any())

    @property
    def title(self) -> str:
        chosen = f"{len(self._solution.cover):,} of {len(self._instance.objects):,} {self._sites}"
        covered = len(self._solution.pairs)
        everyone = covered + len(self._solution.uncovered)
        share = f"all {covered:,}" if covered == everyone else f"{covered:,} of {everyone:,}"
        return f"A plan in which {chosen} cover {share} {self._customers}"

    @property
    def goal(self) -> str:
        options = self._options
        if options.budget is not None:
            return f"Which choice covers the most, for a cost of at most {_plain(options.budget)}?"
        if options.coverage is not None:
            return f"Which is the cheapest choice that covers {100 * options.coverage:g}% of them?"
        return "Which is the cheapest choice that does this?"

    @property
    def verdict(self) -> str:
        solution = self._solution
        if solution.value_bound is not None:
            if solution.is_optimal:
                return "It is proven that no choice within the budget covers more."
            bound = _plain(solution.value_bound)
            return f"This is the best plan found. No choice within the budget covers over {bound}."
        what = "costs" if solution.total == solution.cost else "costs, with its penalties,"
        if self._options.budget is not None:
            what = "pays in penalties"
        if solution.is_optimal:
            return f"It is proven that no choice {what} less. Others may be just as good."
        return (
            f"This is the best plan found. No choice {what} less than "
            f"{measured(solution.lower_bound)}, so a better one could save "
            f"{solution.gap:.1%} at most."
        )

    def figures(self) -> Iterator[tuple[str, str]]:
        solution = self._solution
        service = self._service
        required = len(self._instance.required)
        yield f"{self._sites} chosen", f"{len(solution.cover):,}"
        if required:
            yield "of those, new", f"{len(solution.cover) - required:,}"
        yield "cost", _plain(solution.cost)
        if service.land_cost is not None:
            yield "of that, land", _plain(service.land_cost)
            yield "of that, boundary", _plain(solution.cost - service.land_cost)
        if solution.penalty:
            yield "penalties", _plain(solution.penalty)
        covered = "value covered" if self._has_values else f"{self._customers} covered"
        yield covered, share_covered(self._instance, solution.covered_value)
        if service.value_of_required is not None:
            alone = share_covered(self._instance, service.value_of_required)
            yield "covered without the new ones", alone
        if service.travel is not None:
            yield "mean distance to the nearest", measured(service.travel.mean, self._unit)
            yield "nine in ten are within", measured(service.travel.most, self._unit)
            yield "the worst distance", measured(service.travel.worst, self._unit)
        assigned = service.assigned_travel
        if assigned is not None:
            yield "mean distance to the one assigned", measured(assigned[0], self._unit)
            yield "the worst of those", measured(assigned[1], self._unit)

    def sites(self, frequencies: Mapping[Any, float] | None) -> Table:
        from dwave_scp.formats.answers import by_site

        rows = by_site(self._instance, self._service, frequencies)
        rows = [row for row in rows if row["chosen"]]
        rows.sort(key=lambda row: row["status"] == "required")
        headings = {"site": "Name", "units": "Units", "cost": "Cost"}
        if self._land_costs is not None:
            headings["cost"] = "Cost of the land"
            for row in rows:
                row["cost"] = self._land_costs[row["site"]]
        if self._instance.required:
            headings["status"] = "Status"
            for row in rows:
                row["status"] = "new" if row["status"] == "free" else "required"
        if self._instance.targets:
            headings["customers"] = f"{self._customers.capitalize()} held"
        else:
            headings["customers"] = f"{self._customers.capitalize()} in reach"
            headings["value_served"] = "Value served" if self._has_values else "Served"
        headings |= {"load": "Load", "capacity": "Capacity"}
        if self._instance.loads == self._instance.values:
            headings.pop("value_served", None)
        headings["frequency"] = "Share of the good plans"
        return _table(f"The chosen {self._sites}", headings, rows)

    def customers(self) -> Table:
        from dwave_scp.formats.answers import by_customer

        rows = by_customer(self._instance, self._service)
        rows.sort(key=lambda row: (row["covered"], -(row.get("distance") or 0)))
        for row in rows:
            row["covered"] = "yes" if row["covered"] else "no"
        headings = {"customer": "Name", "covered": "Covered", "target": "Target", "held": "Held"}
        if not self._solution.uncovered:
            del headings["covered"]
        if self._has_values:
            headings["value"] = "Value"
        title = f"The {self._customers}"
        if self._service.travel is not None:
            headings["nearest"] = "Nearest"
            headings["distance"] = f"Distance, {self._unit}" if self._unit else "Distance"
            title += ", the worst served first"
        elif not (self._instance.targets or self._instance.capacities):
            headings["served_by"] = "Served by"
        headings["assigned_to"] = "Served by"
        return _table(title, headings, rows)


def _table(title: str, headings: dict[str, str], rows: Records) -> Table:
    keys = [key for key in headings if rows and key in rows[0]]
    words = ("site", "customer", "nearest", "served_by", "assigned_to", "status", "covered")

    def cell(key: str, value: Any) -> str:
        if value is None:
            return ""
        return str(value) if key in words else _plain(value) if key == "cost" else measured(value)

    return Table(
        title=title,
        headings=[headings[key] for key in keys],
        rows=[[cell(key, row[key]) for key in keys] for row in rows[:_MOST_ROWS]],
        are_numbers=[key not in words for key in keys],
        left_out=max(len(rows) - _MOST_ROWS, 0),
    )
