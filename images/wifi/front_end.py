"""Where samples go and come from: a USRP, or ZeroMQ sockets that stand for the air."""

from typing import Any

from gnuradio import analog, blocks, gr, zeromq
from phy import LENGTH_TAG

NOISE_FLOOR = 1e-3
QUEUED = 100  # messages of samples; a receiver that falls further behind loses them


def connect_front_end(
    graph: gr.top_block, transmitted: Any, receiver: Any, settings: dict[str, Any]
) -> None:
    sink, source = _usrp(settings) if settings["device"] else _simulated(graph, settings)
    graph.connect(transmitted, sink)
    graph.connect(source, receiver)


def _usrp(settings: dict[str, Any]) -> tuple[Any, Any]:
    from gnuradio import uhd  # large, and a simulated radio does without it

    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    sink = uhd.usrp_sink(settings["device"], stream, LENGTH_TAG)
    source = uhd.usrp_source(settings["device"], stream)
    for side, gain in ((sink, settings["txGain"]), (source, settings["rxGain"])):
        side.set_clock_source(settings["clock"], 0)
        side.set_samp_rate(settings["sampleRate"])
        side.set_center_freq(settings["frequency"], 0)
        side.set_gain(gain, 0)
    return sink, source


def _simulated(graph: gr.top_block, settings: dict[str, Any]) -> tuple[Any, Any]:
    # The channel is the topic, so a peer on another one is not heard.
    topic = f"channel-{settings['channel']:02}"
    size = gr.sizeof_gr_complex
    sink = zeromq.pub_sink(size, 1, f"tcp://*:{settings['samplesPort']}", hwm=QUEUED, key=topic)
    # Without a peer the radio is alone, and hears what a real one would: itself.
    peer = settings["peer"] or f"127.0.0.1:{settings['samplesPort']}"
    air = zeromq.sub_source(size, 1, f"tcp://{peer}", hwm=QUEUED, key=topic)
    # The receiver's synchroniser divides by the power of what it hears.
    heard = blocks.add_cc()
    graph.connect(air, (heard, 0))
    graph.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, NOISE_FLOOR), (heard, 1))
    return sink, heard
