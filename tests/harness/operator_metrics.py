"""The operator's metrics of a world."""

from sledge_operator.telemetry.metrics import Metrics
from tests.harness.scraping import Scrape


def scrape(metrics):
    return Scrape(metrics.scrape())


def seen(world, metrics=None):
    metrics = metrics or Metrics()
    metrics.passed(world.settle().snapshot(), world.last, solves=0, seconds=0.1)
    return scrape(metrics)
