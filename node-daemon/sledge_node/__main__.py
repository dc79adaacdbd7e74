"""`python -m sledge_node`: the node daemon."""

import logging
import signal
import sys

from pythonjsonlogger.json import JsonFormatter

from sledge_node.daemon import Daemon
from sledge_node.settings import read_settings


def main() -> None:
    settings = read_settings()
    handler = logging.StreamHandler()
    handler.setFormatter(
        JsonFormatter(
            ["levelname", "message"], rename_fields={"levelname": "level"}, timestamp="time"
        )
    )
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    # As a container's first process, it would otherwise ignore the signal.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    Daemon(settings).run()


if __name__ == "__main__":
    main()
