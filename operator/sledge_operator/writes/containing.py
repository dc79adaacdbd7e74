"""Keeps a bug that one object brings out from ending the operator, and with it every rental."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from sledge_operator.cache.informer import HistoryRewound
from sledge_operator.kube.client import Refused, Unanswered
from sledge_operator.kube.lease import LostLeadership
from sledge_operator.telemetry.metrics import Metrics

log = logging.getLogger(__name__)


@contextmanager
def containing(what: str, metrics: Metrics) -> Iterator[None]:
    """Logs and counts an error, unless it is one that ends the term or the leadership."""
    try:
        yield
    except (Refused, Unanswered, LostLeadership, HistoryRewound):
        raise
    except Exception:
        log.exception(f"{what} failed, and the pass goes on")
        metrics.pass_failed()
