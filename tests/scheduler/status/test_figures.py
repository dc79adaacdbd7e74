"""Which waiting slices are written again when the room that they were told of changes."""

import random
from collections import Counter

import pytest

from sledge_scheduler.cycle import batch
from sledge_scheduler.cycle.isolation import AT_ONCE
from sledge_scheduler.decision import Urgency
from sledge_scheduler.forecast.settle import settle
from sledge_scheduler.status.figures import FEW, PERIOD, is_near
from sledge_solver.deadline import OutOfTime
from tests.harness.world import World, a_slice, edge_node, quota

NOTE = "This was so at 2030-01-01T00:00:00Z; `kubectl sledge explain` has the present figures."


def crowded(count=40, namespace=lambda index: "a", **terms):
    """Slices of 300 GIPS and more wait on a node that has 200 free."""
    world = World(edge_node("n", gips=1000), a_slice("full", 800, namespace="b"), **terms).run()
    waiting = (a_slice(f"w{i}", 300 + i, namespace=namespace(i)) for i in range(count))
    return world.apply(*waiting).run()


def writes(world):
    """Every change until the passes rest, by name."""
    changes = []
    while (decision := world.decide()).slices:
        world.record(decision)
        changes += [(name, change) for (_, name), change in decision.slices.items()]
    world.last = decision
    return changes


def test_a_few_waiting_slices_have_exact_figures_at_once():
    world = crowded(FEW).apply(a_slice("small", 1, namespace="b"))
    changes = dict(writes(world))
    assert (
        world.message("w0")
        == "Zone north has room for 199 of the 300 GIPS asked for: short by 101. "
        "Node n runs out of GIPS."
    )
    assert changes.pop("small").urgency is Urgency.ROOM
    assert [(c.urgency, c.events) for c in changes.values()] == [(Urgency.FIGURES, ())] * FEW


def test_a_small_admission_rewrites_none_of_a_crowd_whose_figures_say_when_they_were_true():
    world = crowded().wait(minutes=1).apply(a_slice("small", 1, namespace="b"))
    assert [name for name, _ in writes(world)] == ["small"]
    assert not writes(world.wait(hours=5)) and world.last.wake_at is None
    assert world.message("w0").endswith(
        f"200 of the 300 GIPS asked for: short by 100. Node n runs out of GIPS. {NOTE}"
    )
    assert not any(NOTE in event.message for _, event in world.events)


def test_a_crowd_is_not_rewritten_because_another_node_comes_closest():
    world = World(edge_node("m", gips=1000), edge_node("n", gips=1000))
    world.apply(*(a_slice(name, 900, namespace="b", placement="Whole") for name in "xy")).run()
    world.apply(*(a_slice(f"w{i}", 300 + i) for i in range(40))).run().wait(minutes=1)
    assert "Node m comes closest, and runs out of GIPS." in world.message("w0")

    world.apply(a_slice("small", 1, namespace="b"))
    assert [name for name, _ in writes(world)] == ["small"]
    planned = settle(world.snapshot(), world.policy, world.now).snapshot.slices["a", "w0"]
    assert "Node n comes closest" in planned.status.conditions[0].message


def test_an_admission_waits_for_no_explanation_of_the_crowd_which_the_next_pass_gives(monkeypatch):
    world = crowded().wait(minutes=1).apply(a_slice("large", 150, namespace="b"))
    explained, refusals = [], batch._Explainer.refusals

    def counting(explainer, group):
        explained.append(group.key)
        return refusals(explainer, group)

    monkeypatch.setattr(batch._Explainer, "refusals", counting)
    decision = world.decide()
    assert (list(decision.slices), explained) == ([("b", "large")], [])
    assert decision.wake_at == world.now + AT_ONCE
    world.record(decision)
    assert len(writes(world)) == FEW and "room for 50 of the 300" in world.message("w0")


def test_a_crowd_of_namespaces_costs_no_more_than_a_few_writes():
    world = crowded(namespace="n{}".format).wait(minutes=1).apply(a_slice("small", 1))
    assert len(writes(world)) == 1 + FEW


def test_another_tenants_crowd_does_not_age_my_figures():
    world = crowded().apply(a_slice("mine", 500, namespace="z")).run()
    assert dict(writes(world.apply(a_slice("small", 1, namespace="b")))).keys() == {"small", "mine"}
    assert world.message("mine").endswith(
        "199 of the 500 GIPS asked for: short by 301. Node n runs out of GIPS."
    )


def test_figures_that_moved_far_are_all_replaced_at_the_clusters_rate():
    world = crowded(5 * FEW).wait(minutes=1).apply(a_slice("large", 150, namespace="b"))
    assert len(writes(world)) == 1 + FEW
    for _ in range(4):
        assert world.last.wake_at == world.now + PERIOD
        assert not writes(world.wait(seconds=PERIOD.seconds - 1))
        refreshed = writes(world.wait(seconds=1))
        assert [(c.urgency, c.events) for _, c in refreshed] == [(Urgency.FIGURES, ())] * FEW
    assert all("room for 50 of" in world.message(f"w{i}") for i in range(5 * FEW))
    assert not writes(world.wait(minutes=1))


def test_tenants_take_turns_at_the_refreshes_and_newcomers_use_none_up():
    world = crowded(60, lambda index: "a" if index < 50 else "z").wait(minutes=1)
    world.apply(*(a_slice(f"late{i}", 900) for i in range(20)), a_slice("large", 150))
    refreshed = [name for name, change in writes(world) if change.urgency is Urgency.FIGURES]
    tenants = Counter(world.bodies["Slice", name]["metadata"]["namespace"] for name in refreshed)
    assert tenants == {"a": FEW / 2, "z": FEW / 2}


def test_a_crowd_that_is_outbid_for_freed_room_is_neither_rewritten_nor_sent_events():
    world = crowded().wait(minutes=1).apply(a_slice("full", 500, namespace="b"))
    changes = writes(world)
    assert len(world.admitted()) == 2
    others = [change for name, change in changes if name not in world.admitted()]
    assert len(others) <= FEW and not any(change.events for change in others)


def test_a_new_reason_and_an_edit_are_answered_at_once_in_a_crowd():
    world = crowded().apply(a_slice("w0", 301))
    assert [(name, change.urgency) for name, change in writes(world)] == [("w0", Urgency.ANSWER)]
    changes = writes(world.apply(edge_node("n", gips=1000, cordon=True)))
    assert [change.events[0].reason for _, change in changes] == ["NodesUnavailable"] * 40
    assert "figuresAt" not in world.status("w0") and "This was so" not in world.message("w0")


def test_the_figures_of_a_quota_are_paced_too():
    world = World(edge_node("n", gips=1000), quota("q", "a", limits={"gips": 500}))
    world.apply(a_slice("own", 300)).run().apply(*(a_slice(f"w{i}", 400) for i in range(30))).run()
    assert world.reason("w0") == "QuotaExceeded"
    assert len(writes(world.wait(minutes=1).apply(a_slice("small", 1)))) == 1


def test_the_last_of_a_crowd_get_exact_figures_again():
    world = crowded().apply(a_slice("small", 1, namespace="b")).run()
    world.delete("Slice", *(f"w{i}" for i in range(1, 40))).run()
    assert world.message("w0").endswith(
        "199 of the 300 GIPS asked for: short by 101. Node n runs out of GIPS."
    )


def test_figures_without_a_date_get_one_or_stay_true():
    world = crowded(FEW).apply(*(a_slice(f"late{i}", 900) for i in range(20))).run()
    assert "figuresAt" not in world.status("w0")
    world.wait(minutes=1).apply(a_slice("small", 1, namespace="b")).run()
    assert (
        "199 of the 300 GIPS asked for: short by 101. Node n runs out of GIPS. This was so at"
        in world.message("w0")
    )


def test_a_plan_has_the_present_figures_of_every_slice():
    world = crowded().apply(a_slice("small", 1, namespace="b")).run()
    planned = settle(world.snapshot(), world.policy, world.now).snapshot.slices["a", "w0"]
    assert planned.status.conditions[0].message.endswith("short by 101. Node n runs out of GIPS.")


def test_slices_that_a_pass_has_no_time_for_keep_their_answers(monkeypatch):
    world = crowded(3).apply(a_slice("never", 2000)).run().apply(a_slice("new", 400))

    def cut_off(diagnoser, members):
        raise OutOfTime

    monkeypatch.setattr(batch.Diagnoser, "of", cut_off)
    assert [name for name, _ in writes(world)] == ["new"]
    assert (world.reason("new"), world.phase("never")) == ("Deferred", "Rejected")


@pytest.mark.parametrize("seed", range(5))
def test_the_rate_holds_through_a_history(seed):
    rng, world, refreshes = random.Random(seed), crowded(), []
    for step in range(40):
        world.wait(seconds=rng.choice((1, 4, 20)))
        world.apply(a_slice("guest", rng.randint(1, 200), namespace="b"))
        if step % 3 == 0:
            world.delete("Slice", "guest")
        refreshes += [world.now for name, _ in writes(world) if name != "guest"]
    assert len(refreshes) > 2 * FEW
    assert all(b - a >= PERIOD for a, b in zip(refreshes, refreshes[FEW:], strict=False))


@pytest.mark.parametrize(
    ("recorded", "present", "near"),
    [
        ("room for 2 of 150: short by 148.", "room for 1 of 150: short by 149.", True),
        ("room for 100 of 150: short by 50.", "room for 50 of 150: short by 100.", False),
        ("Zone z100 has 5 left.", "Zone z101 has 5 left.", False),
        ("It ends by 2030-01-01T00:50:00Z.", "It ends by 2030-01-01T00:51:00Z.", False),
        ("It lacks 100 GIPS.", "It lacks 101 MB.", False),
        ("It lacks 9. Node a runs out of GIPS.", "It lacks 9.", True),
        (
            "It lacks 100. Node a.b comes closest, and runs out of x.io/gpu. Ask for less.",
            "It lacks 101. Node c comes closest, and runs out of GIPS and pods. Ask for less.",
            True,
        ),
        ("It lacks 9. Node a runs out of GIPS.", "It lacks 90. Node a runs out of GIPS.", False),
    ],
)
def test_only_figures_may_differ_in_messages_that_are_near(recorded, present, near):
    assert is_near(recorded, present) is near
