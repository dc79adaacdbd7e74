"""From frames to samples and back."""

from typing import Any

from gnuradio import blocks, digital, gr, pdu

LENGTH_TAG = "packet_len"
# A tagged stream block needs room for the whole of the longest frame.
FRAME_SAMPLES = 1 << 16
# Silence around a burst lets the amplifier settle, and pushes the frame through the receiver.
LEAD_SAMPLES, TAIL_SAMPLES = 400, 1600


def connect_phy(graph: gr.top_block, link: Any, settings: dict[str, Any]) -> tuple[Any, Any]:
    """The block that gives the bursts to transmit, and the one that takes received samples."""
    build = _ieee802_11 if settings["phy"] == "ieee802-11" else _ofdm
    modulator, amplitude, receiver = build(graph, link, settings)
    scale = blocks.multiply_const_cc(amplitude)
    pad = digital.burst_shaper_cc([], LEAD_SAMPLES, TAIL_SAMPLES, False, LENGTH_TAG)
    graph.connect(modulator, scale, pad)
    return pad, receiver


def _ofdm(graph: gr.top_block, link: Any, _: dict[str, Any]) -> tuple[Any, float, Any]:
    options = {"packet_length_tag_key": LENGTH_TAG, "bps_payload": 2, "scramble_bits": True}
    to_stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, LENGTH_TAG)
    to_frames = pdu.tagged_stream_to_pdu(gr.types.byte_t, LENGTH_TAG)
    modulator, receiver = digital.ofdm_tx(**options), digital.ofdm_rx(**options)
    modulator.set_min_output_buffer(FRAME_SAMPLES)
    graph.msg_connect(link, "to_air", to_stream, "pdus")
    graph.connect(to_stream, modulator)
    graph.connect(receiver, to_frames)
    graph.msg_connect(to_frames, "pdus", link, "from_air")
    return modulator, 0.03, receiver


def _ieee802_11(graph: gr.top_block, link: Any, settings: dict[str, Any]) -> tuple[Any, float, Any]:
    try:
        import ieee802_11
        from wifi_phy_hier import wifi_phy_hier
    except ImportError as error:
        raise SystemExit(
            f"The ieee802-11 PHY needs gr-ieee802-11 and its wifi_phy_hier in the image: {error}"
        ) from None
    everyone = [0xFF] * 6
    mac = ieee802_11.mac([0x02, 0x53, 0x4C, 0, 0, 1], everyone, everyone)
    phy = wifi_phy_hier(
        bandwidth=settings["sampleRate"],
        chan_est=ieee802_11.LS,
        encoding=ieee802_11.QPSK_1_2,
        frequency=settings["frequency"],
        sensitivity=0.56,
    )
    graph.msg_connect(link, "to_air", mac, "app in")
    graph.msg_connect(mac, "phy out", phy, "mac_in")
    # Received frames bypass the MAC block, which fails on one shorter than a data frame's header.
    link.mac_header_bytes = 24
    graph.msg_connect(phy, "mac_out", link, "from_air")
    return phy, 0.6, phy
