"""Who should be subscribed, and whose session must end. There is no I/O here."""

from collections import Counter
from collections.abc import Iterable, Mapping
from ipaddress import IPv4Interface
from typing import NamedTuple

from sledge_api.attachment import SliceCounts
from sledge_api.imsis import canonical
from sledge_node.core.addresses import assign, is_address
from sledge_node.core.open5gs.documents import Subscriber
from sledge_node.core.open5gs.functions import Session
from sledge_node.core.sheets import decode
from sledge_node.core.sims import DYNAMIC, LIST_KEY, BadLine, Sim, read_sims
from sledge_node.core.subscriptions import RadioSlice, Subscription

_MOST_NAMED = 5


class Roster(NamedTuple):
    """The SIMs in force, by their IMSI of 15 digits."""

    sims: dict[str, Sim]
    lines: dict[str, int]  # of those that come from the present list
    bad_lines: list[BadLine]
    fault: str = ""  # why the whole list is refused

    @property
    def is_complete(self) -> bool:
        """Whether a SIM that it lacks has surely been removed."""
        return not self.fault and all(bad.imsi for bad in self.bad_lines)


def read_roster(data: bytes | None, plmn: str, before: Mapping[str, Sim]) -> Roster:
    """The good lines take effect. A SIM whose line may be a bad one stays as it was `before`."""
    try:
        if data is None:
            raise ValueError(f"cannot be read; make the Secret, with the key {LIST_KEY}")
        if not (text := decode(data)).strip():
            raise ValueError("is empty; to remove every SIM, leave the header or a comment")
        listed, bad_lines = read_sims(text, plmn)
    except ValueError as error:
        return Roster(dict(before), {}, [], str(error))
    sims, lines = {}, {}
    for number, sim in listed.items():
        imsi = canonical(sim.imsi)
        if sim.auth == "mil":
            sims[imsi], lines[imsi] = sim, number
        else:
            bad_lines.append(BadLine(number, "Open5GS knows only Milenage, not xor", imsi))
    roster = Roster(sims, lines, bad_lines)
    doubted = {bad.imsi for bad in bad_lines}
    is_complete = roster.is_complete
    for imsi, sim in before.items():
        if imsi in doubted or (imsi not in sims and not is_complete):
            sims[imsi] = sim
    return roster


def addresses_of(
    roster: Roster,
    gateway: IPv4Interface | None,
    held: Mapping[str, str | None],
    in_use: Mapping[str, str],
) -> tuple[dict[str, str | None], dict[str, str]]:
    """The addresses by IMSI, and why some SIMs have none or not the one that they ask for.

    Without a `gateway` the core is an outside one, which chooses those that the list leaves open.
    """
    wishes = {imsi: sim.address for imsi, sim in roster.sims.items()}
    if gateway is None:
        return _given_addresses(wishes, held, in_use)
    fixed = {imsi: address for imsi, address in held.items() if address}
    addresses, refused, left_over = assign(wishes, gateway, fixed, in_use, by_imsi=True)
    network = gateway.network
    causes = dict.fromkeys(refused, f"its address must be {DYNAMIC}, or a free one of {network}")
    causes |= dict.fromkeys(left_over, f"{network} has no address left; widen core5g.network")
    return dict(addresses), causes


def _given_addresses(
    wishes: Mapping[str, str], held: Mapping[str, str | None], in_use: Mapping[str, str]
) -> tuple[dict[str, str | None], dict[str, str]]:
    addresses = {imsi: held[imsi] for imsi in wishes if imsi in held}
    taken, causes = set(addresses.values()), {}
    for imsi, wish in wishes.items():
        if wish == DYNAMIC:
            addresses[imsi] = None
        elif wish not in taken and in_use.get(wish, imsi) == imsi and is_address(wish):
            addresses[imsi] = wish
            taken.add(wish)
        elif wish != addresses.get(imsi):
            causes[imsi] = f"its address must be {DYNAMIC}, or an IPv4 address of its own"
    return addresses, causes


def complaint(roster: Roster, causes: Mapping[str, str]) -> str:
    """What the provider must mend. `causes` are further ones, by IMSI."""
    if roster.fault:
        return f"{LIST_KEY}: {roster.fault}. The SIMs stay as they were"
    further = (
        BadLine(roster.lines[imsi], cause) for imsi, cause in causes.items() if imsi in roster.lines
    )
    bad_lines = sorted([*roster.bad_lines, *further], key=lambda bad: bad.number)
    if not bad_lines:
        return ""
    named = [str(bad) for bad in bad_lines[:_MOST_NAMED]]
    if len(bad_lines) > _MOST_NAMED:
        named.append(f"And {len(bad_lines) - _MOST_NAMED} more")
    named.append("The other lines are in force")
    if not roster.is_complete:
        named[-1] += ", but no SIM is removed until every line's IMSI can be read"
    return f"{LIST_KEY}: {'. '.join(named)}"


def is_backed(session: Session, subscription: Subscriber | Subscription | None) -> bool:
    if not (subscription and subscription.snssai and subscription.snssai == session.snssai):
        return False
    return not (session.address and subscription.address) or session.address == subscription.address


def counts(
    slices: Mapping[str, RadioSlice],
    subscribed: Mapping[str, Subscription],
    sessions: Iterable[Session],
) -> dict[str, SliceCounts]:
    """By UID, for the slices that list IMSIs."""
    served = {
        imsi
        for session in sessions
        if is_backed(session, subscribed.get(imsi := canonical(session.imsi)))
    }
    with_sims = Counter(subscription.slice_uid for subscription in subscribed.values())
    attached = Counter(subscribed[imsi].slice_uid for imsi in served)
    return {
        uid: SliceCounts(listed=len(held.imsis), subscribed=with_sims[uid], attached=attached[uid])
        for uid, held in slices.items()
        if held.imsis
    }
