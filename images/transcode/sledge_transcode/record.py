"""What a restarted container must know of the work before it, kept beside the segments."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from sledge_transcode.settings import Settings


@dataclass(frozen=True)
class Record:
    order: str  # stands for the parameters; one from a Secret may differ after a restart
    finished: bool = False
    totals: dict[str, int] = field(default_factory=dict)
    overflow: tuple[str, str] | None = None  # the reason and message, if not all of it fitted
    is_recording: bool = False  # of a live source, for `seconds`
    run: str = ""  # the one under way, which the totals leave out
    recorded: float | None = None  # the seconds that the runs before it put into segments

    def write(self, path: Path) -> None:
        draft = path.with_suffix(".new")
        draft.write_text(json.dumps(asdict(self)))
        draft.replace(path)


def order_of(settings: Settings) -> str:
    made_of = (settings.source, settings.live, settings.renditions, settings.seconds)
    return hashlib.sha256(json.dumps(made_of).encode()).hexdigest()


def read_record(path: Path) -> Record | None:
    """None in a new volume, in one that release 0.1.0 filled, and if a power cut spoiled it."""
    try:
        return Record(**json.loads(path.read_text()))
    except (FileNotFoundError, TypeError, ValueError):
        return None
