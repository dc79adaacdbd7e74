"""From frames to samples and back."""

from typing import Any

from gnuradio import blocks, digital, gr, pdu

LENGTH_TAG = "packet_len"
# A tagged stream block stalls unless its buffer holds the longest frame twice.
BURST_BUFFER, MODULATOR_BUFFER, RECEIVER_BUFFER = 1 << 16, 3 << 13, 3 << 12
# Silence around a burst lets the amplifier settle, and pushes the frame through the receiver.
LEAD_SAMPLES, TAIL_SAMPLES = 400, 1600


def connect_phy(graph: gr.top_block, air: Any, settings: dict[str, Any]) -> tuple[Any, Any]:
    """The block that gives the bursts to transmit, and the one that takes received samples."""
    build = _ieee802_11 if settings["phy"] == "ieee802-11" else _ofdm
    modulator, amplitude, receiver = build(graph, air, settings)
    scale = blocks.multiply_const_cc(amplitude)
    # GNU Radio's burst shaper would hold each tail back until the next frame.
    burst = blocks.tagged_stream_mux(gr.sizeof_gr_complex, LENGTH_TAG)
    for block in (scale, burst):
        block.set_min_output_buffer(BURST_BUFFER)
    graph.connect(modulator, scale, (burst, 1))
    for port, length in ((0, LEAD_SAMPLES), (2, TAIL_SAMPLES)):
        tagged = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, length, LENGTH_TAG)
        graph.connect(blocks.null_source(gr.sizeof_gr_complex), tagged, (burst, port))
    return burst, receiver


def _ofdm(graph: gr.top_block, air: Any, _: dict[str, Any]) -> tuple[Any, float, Any]:
    options = {"packet_length_tag_key": LENGTH_TAG, "bps_payload": 2, "scramble_bits": True}
    to_stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, LENGTH_TAG)
    to_frames = pdu.tagged_stream_to_pdu(gr.types.byte_t, LENGTH_TAG)
    modulator, receiver = digital.ofdm_tx(**options), digital.ofdm_rx(**options)
    modulator.set_min_output_buffer(MODULATOR_BUFFER)
    receiver.set_min_output_buffer(RECEIVER_BUFFER)
    graph.msg_connect(air, "to_air", to_stream, "pdus")
    graph.connect(to_stream, modulator)
    graph.connect(receiver, to_frames)
    graph.msg_connect(to_frames, "pdus", air, "from_air")
    return modulator, 0.03, receiver


def _ieee802_11(graph: gr.top_block, air: Any, settings: dict[str, Any]) -> tuple[Any, float, Any]:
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
    graph.msg_connect(air, "to_air", mac, "app in")
    graph.msg_connect(mac, "phy out", phy, "mac_in")
    # Received frames bypass the MAC block, which fails on one shorter than a data frame's header.
    air.mac_header_bytes = 24
    graph.msg_connect(phy, "mac_out", air, "from_air")
    return phy, 0.6, phy
