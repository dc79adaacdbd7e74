"""Runs the checks in the order in which one fault causes the next."""

from collections.abc import Callable, Iterator
from datetime import datetime

from sledge_cli.cluster import Cluster, Forbidden
from sledge_cli.doctor import exposure, installation, resources, updates
from sledge_cli.doctor.carriers import carriers
from sledge_cli.doctor.core import core_report
from sledge_cli.doctor.finding import Finding
from sledge_cli.doctor.listings import Listings
from sledge_cli.errors import BadInput, CommandError
from sledge_cli.terminal import BAD, GOOD, WAITING, Styled, dump, say
from sledge_cli.wording import counted

_STYLES = {"ok": GOOD, "warn": WAITING, "fail": BAD, "skip": "dim"}
_MOST_SHOWN = 10  # for each check; -o json has them all
# Without these checks nothing shows that a slice can be admitted, so to skip one is to fail.
_ESSENTIAL = {
    "crds": "whether Sl-EDGE is installed",
    "leader": "whether an operator runs",
    "edge-nodes": "whether any node takes slices",
}


def examine(connect: Callable[[], Cluster], namespace: str, now: datetime) -> list[Finding]:
    try:
        cluster = connect()
        findings = [installation.server(cluster)._replace(check="cluster")]
    except BadInput:
        raise
    except CommandError as error:
        return [Finding.of_error("fail", error)._replace(check="cluster")]
    findings += _run("crds", installation.crds(cluster))
    if findings[-1].status == "fail":
        return findings
    listings = Listings(cluster)
    checks = {
        "operator": installation.operator(cluster, namespace),
        "leader": installation.leader(cluster, namespace, now),
        "policy": installation.policy(cluster, namespace),
        "chart-classes": installation.chart_classes(listings, namespace),
        "node-daemon": installation.node_daemon(cluster, namespace),
        "enrolment": resources.enrolment(listings),
        "edge-nodes": resources.edge_nodes(listings),
        "carriers": carriers(listings),
        "core-report": core_report(cluster, namespace, now),
        "classes": resources.validity(listings, "SliceClass"),
        "quotas": resources.validity(listings, "SliceQuota"),
        "slices": resources.slices(listings),
        "zone-labels": resources.zone_labels(listings),
        "drains": resources.drains(listings, namespace),
        "network": exposure.network_policies(cluster, namespace),
        "scrapes": exposure.scrapes(listings, namespace, now),
        "slice-images": updates.slices(listings),
        "release-images": updates.release_pods(listings, namespace),
    }
    return findings + [finding for each in checks.items() for finding in _run(*each)]


def _run(name: str, check: Iterator[Finding]) -> list[Finding]:
    findings = []
    try:
        for finding in check:
            findings.append(finding)
    except Forbidden:
        findings.append(_not_allowed(name))
    except CommandError as error:
        findings.append(Finding.of_error("fail", error))
    return [finding._replace(check=name) for finding in findings]


def _not_allowed(check: str) -> Finding:
    remedy = "run it with the role sl-edge-provider"
    if check not in _ESSENTIAL:
        return Finding("skip", "your rights do not allow this check", remedy)
    remedy += ", or as one of the chart's access.catalogueGroups; check --system-namespace"
    return Finding("fail", f"your rights do not let it see {_ESSENTIAL[check]}", remedy)


def show_findings(findings: list[Finding], output: str) -> None:
    if output != "table":
        dump({"findings": [{"check": each.check} | each._asdict() for each in findings]}, output)
        return
    width = max(len(each.check) for each in findings) + 2
    indent = " " * (6 + width)
    for check in dict.fromkeys(each.check for each in findings):
        found = [each for each in findings if each.check == check]
        found.sort(key=lambda each: each.status != "fail")
        for each in found[:_MOST_SHOWN]:
            say(
                Styled(each.status.ljust(6), _STYLES[each.status]), check.ljust(width), each.message
            )
            if each.remedy:
                say(indent, Styled("remedy: ", "bold"), each.remedy)
        if len(found) > _MOST_SHOWN:
            say(indent, f"and {len(found) - _MOST_SHOWN} more; -o json lists them all")
    statuses = [each.status for each in findings]
    tally = [counted(statuses.count("fail"), "failure"), counted(statuses.count("warn"), "warning")]
    if skipped := statuses.count("skip"):
        tally.append(f"{counted(skipped, 'check')} skipped")
    say()
    say(", ".join(tally) + ".")
