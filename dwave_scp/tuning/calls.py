"""Calling the sampler, and keeping what it returns."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from typing import Any, NamedTuple

import dimod

from dwave_scp._support.clock import Deadline
from dwave_scp._support.io.atomic import write_atomically
from dwave_scp._support.io.folder import Folder
from dwave_scp._support.io.text import FormatError, parse_json, read_text
from dwave_scp._support.stack import takes
from dwave_scp.embedding.chains.samples import StorableSampleSet
from dwave_scp.embedding.composite import StructuredEmbeddingComposite
from dwave_scp.solvers.samplers.profile import Profile, Shape, profile_of
from dwave_scp.solvers.samplers.remote import Remote
from dwave_scp.tuning.embeddings import HeldEmbeddings
from dwave_scp.tuning.settings import MODEL_KEYWORDS, Setting, described

#: Those of a folder's ``results.csv``, which has a row for each call.
COLUMNS = {
    "call": int,
    "setting": int,
    "is_fresh": bool,
    "reads": int,
    "seconds": float,
    "charged": float,
    "embedding": str,
}
#: A tuning of several problems has one more.
COLUMNS_OF_MANY = COLUMNS | {"problem": int}


class Call(NamedTuple):
    """One call of the sampler.

    Attributes:
        reads: How many it made. Those that the sampler discarded are among them, as failures.
        seconds: The time that they took.
        charged: The microseconds of a solver's time that it cost.
        embedding: The name of its embedding, if that is one that we hold.
        sampleset: What it returned.
        setting: The index of its setting.
        is_fresh: Whether it came after the choice.
        problem: The index of its problem.
    """

    reads: int
    seconds: float
    charged: float
    embedding: str | None
    sampleset: dimod.SampleSet
    setting: int = 0
    is_fresh: bool = False
    problem: int = 0


def store(folder: Folder, number: int, call: Call) -> None:
    """Put a call on the disk. Its row comes last, so that every row has its reads."""
    found = call.sampleset
    reads = StorableSampleSet(found.record, found.variables, found.info, found.vartype)
    (folder.path / "reads").mkdir(exist_ok=True)
    text = json.dumps(reads.to_serializable(), default=described)
    write_atomically(folder.path / "reads" / f"{number}.json", text)
    folder.add({"call": number} | call._asdict())


def stored_calls(folder: Folder) -> list[Call]:
    """Return the calls of an earlier run."""
    calls = []
    for number, row in enumerate(folder.rows.values()):
        path = folder.path / "reads" / f"{number}.json"
        if row["call"] != number:
            raise FormatError(folder.path / "results.csv", number + 2, f"call {number} is missing")
        try:
            reads = dimod.SampleSet.from_serializable(parse_json(path, read_text(path)))
        except (KeyError, TypeError):
            raise FormatError(path, None, "this is not a sample set") from None
        calls.append(Call(sampleset=reads, **{name: row[name] for name in list(row)[1:]}))
    return calls


class Caller:
    """A sampler, behind our composite if it is a bare chip that the models do not lie on.

    Attributes:
        sampler: That which is called.
        profile: What it is.
        embeddings: Those that its composite is given.
    """

    def __init__(
        self, sampler: Any, models: list[Any], seed: int, num_embeddings: int | None
    ) -> None:
        profile = profile_of(sampler)
        if isinstance(models[0], dimod.BinaryPolynomial):
            if not hasattr(sampler, "sample_poly"):
                raise ValueError(
                    f"{type(sampler).__name__} takes no polynomial; put it behind "
                    "dimod.HigherOrderComposite, whose penalty_strength can then be tuned too"
                )
            profile = replace(profile, method="sample_poly")
        elif profile.method != "sample":
            raise ValueError(f"tune needs a sampler of BQMs, which {type(sampler).__name__} is not")
        is_bare = profile.shape is Shape.FIXED and profile.method == "sample"
        if is_bare and not all(map(profile.is_native, models)):
            profile = profile_of(sampler := StructuredEmbeddingComposite(sampler))
        self.sampler: Any = sampler
        self.profile: Profile = profile
        self._remote = Remote(profile) if profile.is_remote else None
        self.embeddings = HeldEmbeddings(profile, seed, num_embeddings)

    @contextmanager
    def _chips_answers(self) -> Iterator[list[dimod.SampleSet]]:
        """Collect what a chip returns, since a composite that joins answers drops their timing."""
        chip, answers = self.profile.innermost, list[dimod.SampleSet]()
        if self.profile.category not in ("qpu", "simulated-qpu"):
            yield answers
            return
        sample = chip.sample

        @wraps(sample)
        def noting(*arguments: Any, **keywords: Any) -> dimod.SampleSet:
            answers.append(sample(*arguments, **keywords))
            return answers[-1]

        chip.sample = noting
        try:
            yield answers
        finally:
            del chip.sample

    def call(self, model: Any, setting: Setting, reads: int, seed: int, deadline: Deadline) -> Call:
        """Sample a model once. Its place in the tuning is left for the trial to fill in."""
        parameters = {k: v for k, v in setting.items() if k not in MODEL_KEYWORDS}
        own = {"num_reads": reads, "seed": seed, "label": "dwave-scp tune", "progress": False}
        parameters = {k: v for k, v in own.items() if takes(self.sampler, k)} | parameters
        start = time.perf_counter() - self.embeddings.seconds
        with self._chips_answers() as answers:
            if self._remote is None:
                found = getattr(self.sampler, self.profile.method)(model, **parameters)
                found.resolve()
                charged = 0.0
            else:
                before = self._remote.charged
                found = self._remote.sample(self.sampler, model, parameters, deadline, is_part=True)
                charged = self._remote.charged - before
        seconds = time.perf_counter() - self.embeddings.seconds - start
        timings = [answer.info.get("timing", {}).get("qpu_sampling_time") for answer in answers]
        if timings and None not in timings:
            seconds = sum(timings) / 1e6
        if "num_reads" not in parameters:  # A run of such a sampler is the whole call.
            found = found.truncate(1)
            found.record.num_occurrences[:] = 1
        made = max(reads, int(found.record.num_occurrences.sum()))
        return Call(made, seconds, charged, self.embeddings.last_name, found)
