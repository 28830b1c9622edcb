"""Running a study from start to finish: its settings, its tables and its figures."""

from collections.abc import Iterable

from dwave_scp._support import checks
from dwave_scp._support.io.folder import Row
from dwave_scp._support.io.text import StrPath
from dwave_scp.embedding.finding import DEFAULT_TIMEOUT
from dwave_scp.encodings.model import ENCODINGS
from dwave_scp.studies import embeddings, scaling
from dwave_scp.studies.families import FAMILIES
from dwave_scp.studies.figures.embeddings import save_comparison_figure
from dwave_scp.studies.figures.scaling import save_scaling_figures
from dwave_scp.studies.figures.speedup import save_speedup_figure
from dwave_scp.studies.speedup import study as speedup
from dwave_scp.studies.workers import Workers

_MAX_SPINS = 32
_MAX_BRED_OBJECTS = 12
_MAX_SIZE = 100
_MAX_INSTANCES, _MAX_READS = 10_000, 1_000_000


def _common_settings(instances: int, seed: int, num_reads: int) -> Row:
    """Check what every study needs, before any of its work is done."""
    checks.optional_module("matplotlib", "plot")
    return {
        "instances": checks.integer("instances", instances, 1, _MAX_INSTANCES),
        "seed": checks.integer("seed", seed),
        "num_reads": checks.integer("num_reads", num_reads, 1, _MAX_READS),
    }


def run_scaling_study(
    out: StrPath,
    *,
    family: str = "paper",
    max_spins: int = 19,
    instances: int = 20,
    seed: int = 0,
    max_time: int = 1000,
    num_reads: int = 1000,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> scaling.ScalingStudy:
    """Run or resume a study of time against size, and write its tables and figures.

    Args:
        out: The study's folder. Its figures need the ``plot`` extra.
        family: ``"paper"`` for the paper's instances, from 3 spins of its encoding; or
            ``"triples"`` for sparse ones with a spin for each object and no other, at every
            third size from the largest down to 8; or ``"hamiltonians"`` for much the same, annealed
            as a polynomial too, with and without a catalyst.
        max_spins: The largest size.
        instances: How many of each size.
        seed: Any non-negative integer.
        max_time: The cap on the quantum annealing time.
        num_reads: Reads of a classical annealer at each number of sweeps.
        workers: Local processes; by default as many as the cores and memory allow. A script that
            uses more than one needs an ``if __name__ == "__main__":`` guard.
        scheduler: The address of a Dask scheduler to use instead; needs the ``dask`` extra.
        progress: Whether to show progress; by default, on a terminal.
    """
    if family not in FAMILIES:
        raise ValueError(f"unknown family {family!r}; use {', '.join(FAMILIES)}")
    kind = FAMILIES[family]
    settings = {
        "study": kind.study,
        "max_spins": checks.integer("max_spins", max_spins, kind.least_spins, _MAX_SPINS),
        "max_time": checks.integer("max_time", max_time, 1),
        **_common_settings(instances, seed, num_reads),
    }
    study = scaling.run(out, kind, settings, Workers(workers, scheduler, progress))
    save_scaling_figures(study, kind, num_reads)
    return study


def run_speedup_study(
    out: StrPath,
    *,
    objects: int = 8,
    max_objects: int | None = None,
    instances: int = 8,
    steps: int = 800,
    seed: int = 0,
    num_reads: int = 300,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> speedup.SpeedupStudy:
    """Run or resume a search for instances that favour quantum annealing, with three controls.

    Args:
        out: The study's folder. Its figure needs the ``plot`` extra.
        objects: In each instance that is mutated, from 3 to 12.
        max_objects: The survivors are then put side by side, 2, 3, 5 and 8 at a time, as long as
            they have no more objects than this. The default is five times ``objects``.
        instances: How many searches are made with each aim. Each leaves one survivor.
        steps: The mutations that a search tries.
        seed: Any non-negative integer.
        num_reads: Reads of a classical annealer on each schedule. Final scores take ten times more.
        workers: As for :func:`run_scaling_study`.
        scheduler: Likewise.
        progress: Likewise.
    """
    objects = checks.integer("objects", objects, 3, _MAX_BRED_OBJECTS)
    largest = 5 * objects if max_objects is None else max_objects
    settings = {
        "study": "speedup",
        "objects": objects,
        "max_objects": checks.integer("max_objects", largest, 2 * objects),
        "steps": checks.integer("steps", steps),
        **_common_settings(instances, seed, num_reads),
    }
    study = speedup.run(out, settings, Workers(workers, scheduler, progress))
    save_speedup_figure(study)
    return study


def run_embedding_study(
    out: StrPath,
    *,
    topologies: Iterable[str] = ("chimera:16", "pegasus:16", "zephyr:12"),
    encodings: Iterable[str] = ("paper", "ladder", "threshold"),
    sizes: Iterable[int] = (4, 8, 12),
    instances: int = 5,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
    num_reads: int = 100,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> embeddings.EmbeddingStudy:
    """Run or resume a comparison of the layouts, and write its tables and figure.

    Args:
        out: The study's folder.
        topologies: As :func:`read_topology` takes them.
        encodings: The encodings to embed.
        sizes: Instances have so many elements and so many objects.
        instances: How many of each size.
        seed: Any non-negative integer.
        timeout: Seconds for each embedding.
        num_reads: Of neal, on each embedded model.
        workers: As for :func:`run_scaling_study`.
        scheduler: Likewise.
        progress: Likewise.
    """
    chips = embeddings.named_chips(topologies)
    settings: Row = {
        "study": "embedding",
        "chips": sorted(chips),
        "encodings": sorted(set(encodings)),
        "sizes": sorted({checks.integer("a size", size, 2, _MAX_SIZE) for size in sizes}),
        "timeout": checks.positive("timeout", timeout),
        **_common_settings(instances, seed, num_reads),
    }
    if not (chips and settings["sizes"] and set() < set(settings["encodings"]) <= set(ENCODINGS)):
        raise ValueError(
            f"a study needs topologies, sizes, and encodings from {', '.join(ENCODINGS)}"
        )
    study = embeddings.run(out, chips, settings, Workers(workers, scheduler, progress))
    save_comparison_figure(study.folder / "embedding.png", study.summary)
    return study
