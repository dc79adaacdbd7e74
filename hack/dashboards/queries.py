"""PromQL that both dashboards use. `where` is a list of label matchers."""


def total(by: str, series: str, *where: str) -> str:
    return f"sum by ({by}) ({series}{{{', '.join(where)}}})"


def total_rate(by: str, series: str, *where: str) -> str:
    return f"sum by ({by}) (rate({series}{{{', '.join(where)}}}[$__rate_interval]))"


def allocated(by: str, resource: str, where: str) -> str:
    return total(by, "sledge_allocation", f'resource="{resource}"', where)


def throttled(by: str, where: str) -> str:
    held_back = total_rate(by, "sledge_usage_cpu_throttled_periods_total", where)
    return f"{held_back} / ({total_rate(by, 'sledge_usage_cpu_periods_total', where)} > 0)"


def bit_rate(by: str, where: str) -> str:
    return f"8 * {total(f'{by}, direction', 'sledge_radio_throughput_bytes_per_second', where)}"
