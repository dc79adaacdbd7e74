"""The gains that a radio runs with."""

from sledge_api.radio import Radio


def gains(radio: Radio) -> tuple[float, float]:
    """Transmit and receive, in dB. A B210's scale runs to 90, a daughterboard's to about 30."""
    tx, rx = (70.0, 40.0) if radio.model == "b210" else (15.0, 15.0)
    return (
        tx if radio.tx_gain is None else radio.tx_gain,
        rx if radio.rx_gain is None else radio.rx_gain,
    )
