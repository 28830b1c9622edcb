"""Connecting to Leap, and saying plainly why a call failed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dwave_scp.embedding.topologies import stack


class LeapError(RuntimeError):
    """A call to a remote solver failed. The message never holds the API token."""


def connect(kind: str, **config: Any) -> Any:
    """Return Ocean's sampler for ``"qpu"`` or ``"hybrid"``, under the user's configuration."""
    from dwave.cloud.config import load_config
    from dwave.system import DWaveSampler, LeapHybridSampler

    with explained(None):
        token = load_config(**config).get("token")
    if not token:
        raise LeapError(
            "no Leap API token is configured; run `dwave setup`, or set DWAVE_API_TOKEN"
        )
    with explained(None, token=token):
        return DWaveSampler(**config) if kind == "qpu" else LeapHybridSampler(**config)


def _cause(error: Exception) -> str | None:
    import requests
    from dwave.cloud import exceptions as cloud
    from dwave.cloud.api import exceptions as api
    from dwave.system.exceptions import FailoverCondition, RetryCondition

    causes: list[tuple[Any, str]] = [
        (
            (
                cloud.SolverAuthenticationError,
                api.ResourceAuthenticationError,
                api.ResourceAccessForbiddenError,
            ),
            "Leap did not accept the API token; check it with `dwave ping`",
        ),
        (
            (cloud.SolverOfflineError, FailoverCondition),
            "the solver is offline; try later, or another",
        ),
        (
            cloud.SolverNotFoundError,
            "no such solver is online for this account; see `dwave solvers`",
        ),
        (cloud.ConfigFileError, "Ocean's configuration cannot be read"),
        (requests.exceptions.InvalidHeader, "the API token holds characters that cannot be sent"),
        (
            (
                requests.ConnectionError,
                requests.Timeout,
                requests.exceptions.ChunkedEncodingError,
                ConnectionError,
                TimeoutError,
                cloud.Timeout,
                api.RequestTimeout,
            ),
            "the connection to Leap failed or was dropped",
        ),
        (
            (
                cloud.SolverError,
                cloud.InvalidAPIResponseError,
                cloud.CanceledFutureError,
                cloud.ProblemUploadError,
                api.RequestError,
                requests.RequestException,
                RetryCondition,
            ),
            "Leap refused or failed the request",
        ),
    ]
    # The client wraps errors in others, and the most telling may lie at any depth.
    chain: list[BaseException] = [error]
    while (inner := chain[-1].__cause__ or chain[-1].__context__) and inner not in chain:
        chain.append(inner)
    return next((text for kinds, text in causes if any(isinstance(e, kinds) for e in chain)), None)


@contextmanager
def explained(sampler: Any, *, active: bool = True, token: str | None = None) -> Iterator[None]:
    """Turn the cloud client's errors into :class:`LeapError`."""
    try:
        yield
    except Exception as error:
        if not active or (cause := _cause(error)) is None:
            raise
        configs = (
            getattr(getattr(layer, "client", None), "config", None) for layer in stack(sampler)
        )
        tokens = [
            token,
            os.environ.get("DWAVE_API_TOKEN"),
            *(getattr(c, "token", None) for c in configs),
        ]
        detail = "" if "token" in cause else str(error)
        for secret in tokens:
            if isinstance(secret, str) and secret.strip():
                detail = detail.replace(secret.strip(), "***")
        # Without the original, whose text and traceback may hold the token.
        raise LeapError(f"{cause} ({detail[:300]})" if detail else cause) from None
