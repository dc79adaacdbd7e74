"""Physical cell IDs for the stations that a pass starts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from sledge_api.cell_identity import free_pci, pci_of, stated_pci
from sledge_api.radio import Radio
from sledge_api.radio_driver import CELLULAR
from sledge_api.slice import Allocation
from sledge_scheduler.capacity.site import Site


class CellIdentities:
    """A device at the edge of a domain hears the next one too. So a PCI is used twice only when
    the network has run out, and then in another domain."""

    def __init__(self, sites: Mapping[str, Site], shares: Iterable[Allocation]) -> None:
        self._anywhere: defaultdict[str, set[int]] = defaultdict(set)  # by role
        self._nearby: defaultdict[tuple[str, str], set[int]] = defaultdict(set)  # and domain
        self._given: dict[tuple[str, str, str], int] = {}
        for site in sites.values():
            for radio in site.node.spec.radios:
                for role in CELLULAR:
                    if (pci := stated_pci(radio, role)) is not None:
                        self._take(role, site.domain_of(radio), pci)
        for share in shares:
            if (station := share.station) and station.driver.driver in CELLULAR:
                self._take(station.driver.driver, station.domain, pci_of(share.node, station))

    def choose(self, site: Site, radio: Radio, role: str) -> int | None:
        """None for WiFi, and for a radio that states its own."""
        if role not in CELLULAR or stated_pci(radio, role) is not None:
            return None
        key, domain = (site.name, radio.name, role), site.domain_of(radio)
        if key not in self._given:
            self._given[key] = free_pci(*key, self._anywhere[role], self._nearby[role, domain])
            self._take(role, domain, self._given[key])
        return self._given[key]

    def _take(self, role: str, domain: str, pci: int) -> None:
        self._anywhere[role].add(pci)
        self._nearby[role, domain].add(pci)
