"""How many reads, and how much of a solver's time, are left to spend."""

import math
from typing import Any

from dwave_scp._support.stack import takes
from dwave_scp.qpu.parameters import check_annealing_time
from dwave_scp.qpu.timing import Charge, estimated_charge, most_reads
from dwave_scp.solvers.samplers.profile import Profile
from dwave_scp.tuning.settings import Setting

#: The seconds of a Leap solver's time that a tuning may take, unless the user says otherwise.
DEFAULT_LEAP_SECONDS = 10.0
# More than any of D-Wave's chips takes, in microseconds, apart from the anneal.
_FALLBACK = Charge(50_000, 500)
_CHIPS = ("qpu", "simulated-qpu")


def _charge(profile: Profile, setting: Setting, model: Any) -> tuple[Charge, float]:
    """Return what a call costs, and the most reads that it may have."""
    solver = profile.innermost
    if profile.category == "hybrid":
        return Charge(0, 1e6 * (setting.get("time_limit") or solver.min_time_limit(model))), 1
    if profile.category not in _CHIPS:
        return Charge(0, 0), math.inf
    check_annealing_time(setting, solver.properties)
    if (charge := estimated_charge(solver, setting)) is None:
        schedule = setting.get("anneal_schedule")
        anneal = (setting.get("annealing_time") or 0) if schedule is None else schedule[-1][0]
        charge = Charge(_FALLBACK.call, _FALLBACK.read + anneal)
    copies = _transforms(setting)
    return Charge(copies * charge.call, charge.read), copies * most_reads(solver, setting)


def _transforms(setting: Setting) -> int:
    """Return how many whole calls Ocean's spin-reversal composite makes of one."""
    return setting.get("num_spin_reversal_transforms") or 1


class Allowance:
    """A number of reads and a cap on solver time. A *share* is a fraction of both.

    Attributes:
        max_reads: All that may be spent.
        copies: For each setting, the reads that come back for each one that is asked for.
        reads: Those spent so far.
        microseconds: The same of the solver's time, as it reported it.
    """

    def __init__(
        self,
        sampler: Any,
        profile: Profile,
        calls: list[tuple[Setting, Any]],
        max_reads: int,
        max_seconds: float | None,
    ) -> None:
        if max_seconds is not None and profile.category not in (*_CHIPS, "hybrid"):
            raise ValueError("max_qpu_time is for a solver on Leap, or the simulated QPU")
        if max_seconds is None:
            max_seconds = DEFAULT_LEAP_SECONDS if profile.is_remote else math.inf
        self.max_reads, self._cap = max_reads, 1e6 * max_seconds
        self._charges, self._most = zip(*(_charge(profile, *call) for call in calls), strict=True)
        if not takes(sampler, "num_reads"):
            self._most = (1,) * len(calls)
        self.copies = [_transforms(setting) for setting, _ in calls]
        self.reads, self.microseconds = 0, 0.0

    @property
    def used(self) -> float:
        """The share that is spent."""
        return max(self.reads / self.max_reads, self.microseconds / self._cap)

    def cost(self, setting: int, reads: int) -> float:
        """Return the microseconds that a call is expected to take, at most."""
        return self._charges[setting].call + reads * self._charges[setting].read

    def share_of(self, calls: list[tuple[int, int]]) -> float:
        """Return the share that some calls take, each being a setting and its reads."""
        reads, cost = sum(count for _, count in calls), sum(self.cost(*call) for call in calls)
        return max(reads / self.max_reads, cost / self._cap)

    def reads_for(self, setting: int, share: float, least: int = 1) -> int:
        """Return the reads of a call that takes a share, or those that are left, which may be 0."""
        call, read = self._charges[setting]
        wanted, left = share * self.max_reads, float(self.max_reads - self.reads)
        if read and self._cap < math.inf:
            wanted = min(wanted, (share * self._cap - call) / read)
            left = min(left, (self._cap - self.microseconds - call) / read)
        copies = self.copies[setting]
        reads = min(max(round(wanted), least, copies), left, self._most[setting])
        return int(max(reads, 0) // copies * copies)

    def most_reads(self, setting: int) -> float:
        """Return the most reads that one call may have."""
        return self._most[setting]

    def least_share(self, setting: int) -> float:
        """Return the share below which a call would spend more on programming than on reads."""
        return 2 * self._charges[setting].call / self._cap

    def estimate(self, calls: int) -> str:
        """Return what the rest may cost, for the user."""
        call, read = map(max, zip(*self._charges, strict=True))
        most = calls * call + (self.max_reads - self.reads) * read
        seconds = min(most, max(self._cap - self.microseconds, 0)) / 1e6
        return f"up to about {seconds:.3g} s of the solver's time; the cap is {self._cap / 1e6:g} s"
