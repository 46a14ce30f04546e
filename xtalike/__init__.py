"""Is this crystal new? The Python client of xtalike.

    with xtalike.local("data") as client:  # or xtalike.connect(url, key)
        client.add("known", structures)
        table = client.check(candidates).to_pandas()

The names below are public. The modules behind them are not.
"""

from xtalike._client import Client, connect, local
from xtalike._errors import (
    Cancelled,
    Forbidden,
    IdTaken,
    InvalidRequest,
    LimitExceeded,
    MatchFound,
    NotFound,
    NothingToSearch,
    Overtaken,
    TooManyJobs,
    Unauthenticated,
    Unavailable,
    UnreadableStructure,
    XtalikeError,
)
from xtalike._results import Check, Scan

__all__ = [
    "Cancelled",
    "Check",
    "Client",
    "Forbidden",
    "IdTaken",
    "InvalidRequest",
    "LimitExceeded",
    "MatchFound",
    "NotFound",
    "NothingToSearch",
    "Overtaken",
    "Scan",
    "TooManyJobs",
    "Unauthenticated",
    "Unavailable",
    "UnreadableStructure",
    "XtalikeError",
    "connect",
    "local",
]
