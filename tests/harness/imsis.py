"""IMSIs of the test network by their last digits, and plain sets to compare ranges with."""


def imsi(number):
    return f"00101{number:010}"


def span(first, last):
    return f"{imsi(first)}-{imsi(last)}"


def random_entries(chance, most=5, below=50):
    """IMSIs and ranges, which may overlap, and of which some have 14 digits."""
    entries = []
    for _ in range(chance.randint(0, most)):
        first, cut = chance.randrange(below), chance.choice([0, 0, 1])
        ends = chance.choice([[first], [first, first + chance.randrange(10)]])
        entries.append("-".join(imsi(end)[cut:] for end in ends))
    return entries


def expanded(entries):
    ends = (entry.split("-") for entry in entries)
    return {f"{n:015}" for pair in ends for n in range(int(pair[0]), int(pair[-1]) + 1)}
