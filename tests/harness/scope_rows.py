"""Rows of metrics as SCOPE writes them."""


def row(milliseconds, rnti=70, slot=1, blocks=12, downlink=2, granted=500):
    fields = dict.fromkeys(range(36), "")
    fields |= {0: milliseconds, 3: rnti, 6: slot, 7: blocks, 14: downlink, 22: 0.1, 30: granted}
    return ",".join(map(str, fields.values())) + "\n"
