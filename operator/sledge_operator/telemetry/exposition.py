"""A scrape's text, in parts that can be kept for as long as their object does not change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from prometheus_client import Metric, generate_latest
from prometheus_client.registry import Collector

from sledge_api.series import Sample, Series, families

Lines = Mapping[Series, bytes]  # without the HELP and TYPE that head each series


class _Fixed(Collector):
    def __init__(self, samples: Iterable[Sample]) -> None:
        self._samples = samples

    def collect(self) -> Iterator[Metric]:
        return families(self._samples)


def lines_of(samples: Iterable[Sample]) -> Lines:
    """Samples with the same labels are summed."""
    by_series: dict[Series, list[Sample]] = defaultdict(list)
    for sample in samples:
        by_series[sample[0]].append(sample)
    return {of: _written(found)[-1] for of, found in by_series.items()}


def joined(parts: Iterable[Lines]) -> bytes:
    """The text format wants all the lines of a series together. No two parts may share labels."""
    by_series: dict[Series, list[bytes]] = {}
    for part in parts:
        for of, lines in part.items():
            if of not in by_series:
                help_line, type_line, _ = _written([(of, ("",) * len(of.labels), 0)])
                by_series[of] = [help_line, b"\n", type_line, b"\n"]
            by_series[of].append(lines)
    return b"".join(piece for pieces in by_series.values() for piece in pieces)


def _written(of_one_series: Iterable[Sample]) -> list[bytes]:
    """Its HELP, its TYPE, and the rest."""
    return generate_latest(_Fixed(of_one_series)).split(b"\n", 2)
