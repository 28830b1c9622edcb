"""Connecting to Leap, and saying plainly why a call failed."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from dwave_scp._support.stack import stack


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


def within_seconds(function: Callable[[], Any], seconds: float) -> None:
    """Run a function that may hang on the network, and wait for it only so long."""
    thread = threading.Thread(target=function, daemon=True)
    thread.start()
    thread.join(seconds)


def _chain(error: BaseException) -> list[BaseException]:
    """Return an error and those that it wraps; the most telling may lie at any depth."""
    chain = [error]
    while (inner := chain[-1].__cause__ or chain[-1].__context__) and inner not in chain:
        chain.append(inner)
    return chain


def _cause(error: Exception) -> str | None:
    import requests
    from dwave.cloud import exceptions as cloud
    from dwave.cloud.api import exceptions as api
    from dwave.system.exceptions import FailoverCondition, RetryCondition

    denied = (api.ResourceAuthenticationError, api.ResourceAccessForbiddenError)
    dropped = (requests.ConnectionError, requests.exceptions.ChunkedEncodingError, ConnectionError)
    late = (requests.Timeout, TimeoutError, cloud.Timeout, api.RequestTimeout)
    failed = (
        cloud.SolverError,
        cloud.CanceledFutureError,
        cloud.ProblemUploadError,
        RetryCondition,
        FailoverCondition,
    )
    garbled = (cloud.InvalidAPIResponseError, api.RequestError, requests.RequestException)
    causes: dict[str, Any] = {
        "Leap did not accept the API token; try `dwave ping`": (
            cloud.SolverAuthenticationError,
            denied,
        ),
        "the solver is offline; try later, or another": cloud.SolverOfflineError,
        "no answer came within the polling_timeout of Ocean's configuration": cloud.PollingTimeout,
        "no such solver is online for this account; see `dwave solvers`": cloud.SolverNotFoundError,
        "Ocean's configuration cannot be read": cloud.ConfigFileError,
        "the API token holds characters that cannot be sent": requests.exceptions.InvalidHeader,
        "the connection to Leap failed or was dropped": (dropped, late),
        "Leap refused or failed the request": (failed, garbled),
    }
    chain = _chain(error)
    found = (text for text, kinds in causes.items() if any(isinstance(e, kinds) for e in chain))
    return next(found, None)


@contextmanager
def explained(sampler: Any, *, token: str | None = None) -> Iterator[None]:
    """Turn the cloud client's errors into :class:`LeapError`."""
    try:
        yield
    except Exception as error:
        if isinstance(error, LeapError) or (cause := _cause(error)) is None:
            raise
        clients = [layer.client for layer in stack(sampler) if hasattr(layer, "client")]
        tokens = [token, *(client.config.token for client in clients if hasattr(client, "config"))]
        # With failover on, DWaveSampler puts its advice to resubmit round the solver's reason.
        reasons = (e for e in _chain(error) if not type(e).__name__.endswith("Condition"))
        detail = "" if "token" in cause else str(next(reasons, error))
        for secret in tokens:
            if isinstance(secret, str) and secret.strip():
                detail = detail.replace(secret.strip(), "***")
        # Without the original, whose text and traceback may hold the token.
        raise LeapError(f"{cause} ({detail[:300]})" if detail else cause) from None
