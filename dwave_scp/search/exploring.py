"""Filling a pool by local search: with covers far from the known ones, and with near ones."""

import numpy as np

from dwave_scp.presolving.presolve import Prepared
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import repairer_for
from dwave_scp.search.parameters import EXPLORING
from dwave_scp.search.pool import Pool
from dwave_scp.search.team import walkers_for

# Neighbours are tried together, up to so many entries of their masks and sides.
_BATCH_CELLS = 4_000_000


def explore(pool: Pool, rng: np.random.Generator) -> None:
    """Search again with some much-used objects ruled out: more after a hit, fewer after a miss."""
    misses, width = 0, 1.0
    while (
        misses < EXPLORING.most_misses and len(pool.covers) < pool.size and not pool.deadline.passed
    ):
        prepared = pool.prepared(solve_lp=True)
        known = np.array(list(pool.masks()))[:, prepared.problem.objects]
        start = known[rng.integers(len(known))]
        used = known.any(axis=0)
        keys = np.where(used, known.mean(axis=0) + EXPLORING.noise * rng.random(len(start)), -1)
        banned = prepared.problem.nothing
        banned[np.argsort(-keys)[: min(round(width), int(used.sum()))]] = True
        is_hit = banned.any() and _search_without(pool, prepared, start, banned, rng)
        misses, width = (0, 1.5 * width) if is_hit else (misses + 1, max(width / 1.5, 1))


def _search_without(
    pool: Pool, prepared: Prepared, start: np.ndarray, banned: np.ndarray, rng: np.random.Generator
) -> bool:
    problem = prepared.problem
    if not problem.is_monotone:  # It takes a cover to know that there is one without them.
        start = repairer_for(problem).cover(start & ~banned, start)
        banned = banned & ~start
    elif not (problem.allows(problem.nothing) or problem.allows(~banned)):
        banned = banned & ~repairer_for(problem).cover(~banned)
    part = problem.narrowed(problem.nothing, banned)
    cover, repairer = start[~banned], repairer_for(part)
    cover = repairer.cover(cover)
    if part.total(cover) > max(pool.most, part.offset + part.least):
        relaxation = prepared.relaxation.narrowed(problem, part)
        (walker,) = walkers_for(Prepared(part, cover, relaxation, pool.bound), [rng], pool.deadline)
        for _ in range(EXPLORING.slices):
            if part.total(cover) > pool.most and (found := walker.step(cover)) is not None:
                cover = min(cover, repairer.cover(found), key=part.total)
    pool.offer(chosen := part.restore(cover), "search")
    return pool.add(chosen)


def add_neighbors(pool: Pool, chosen: np.ndarray, rng: np.random.Generator) -> None:
    """Add the covers that have one object more than this one, one fewer, or one for another."""
    problem = pool.prepared(solve_lp=True).problem
    for neighbor in _neighbors(problem, chosen[problem.objects], float(pool.most), rng):
        if len(pool.covers) >= pool.size or pool.deadline.passed:
            return
        if pool.add(found := problem.restore(neighbor)):
            pool.offer(found, "search")


def _neighbors(
    problem: Problem, cover: np.ndarray, most: float, rng: np.random.Generator
) -> np.ndarray:
    """Return those that floats cannot rule out. A spare last column stands for no object."""
    count = len(cover)
    outs, ins = (np.append(np.flatnonzero(side), count) for side in (cover, ~cover))
    batch = _BATCH_CELLS // (count + len(problem.blocks.need) + 1) + 1
    moves = rng.choice(len(outs) * len(ins), min(len(outs) * len(ins), batch), replace=False)
    masks = np.tile(np.append(cover, False), (len(moves), 1))
    masks[np.arange(len(moves)), outs[moves // len(ins)]] = False
    masks[np.arange(len(moves)), ins[moves % len(ins)]] = True
    masks = masks[:, :count]
    totals = problem.rough_totals(masks) + float(problem.offset)
    return masks[totals <= most + 1e-9 * abs(most)]
