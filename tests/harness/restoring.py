"""A world whose slices are backed up and restored."""

from dataclasses import replace

from sledge_api.held import Held, held_by
from sledge_api.quantity import timestamp
from sledge_scheduler.snapshot.observed import Observed
from tests.harness.world import World


class Restoring(World):
    """Slices that come back have new UIDs and no statuses, and the operator reads their records."""

    records, starts = {}, {}

    def back_up(self):
        slices = {f"new-{key[1]}": of for key, of in super().snapshot().slices.items()}
        self.records = {
            uid: Held.model_validate_json(held_by(of).model_dump_json(by_alias=True))
            for uid, of in slices.items()
        }
        self.backup = {body["metadata"]["name"]: body for body in self.of_kind("Slice")}
        return self.delete("Slice", *self.backup).sync_pods().wait(hours=1)

    def restore(self, *names):
        for name in names:
            body = self.backup[name]
            del body["status"]
            body["metadata"] |= {
                "generation": 1,
                "uid": f"new-{name}",
                "creationTimestamp": timestamp(self.now),
            }
            self.apply(body)
        return self

    def snapshot(self):
        return replace(
            super().snapshot(), observed=Observed(restored=self.records, rentals=self.starts)
        )
