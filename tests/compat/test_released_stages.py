"""The first release's stages take their arguments, and show their state, under the old names."""

from dataclasses import replace

from tests.harness.world import World, a_slice, edge_node, pod


def test_a_pass_can_be_put_together_from_them():
    from sledge_api.stages.contender import Contender
    from sledge_api.stages.lifecycle import review_slices
    from sledge_api.stages.proceedings import Proceedings
    from sledge_api.stages.reshaping import resize
    from sledge_api.stages.slice_status import conclude
    from sledge_api.stages.starvation import serve_starved

    world = World(edge_node("n"), a_slice("s", 10)).run().apply(a_slice("s", 20))
    state = Proceedings(world.snapshot(), world.policy, world.now)
    review_slices(state)
    draft = state.drafts["a", "s"]
    (left,) = serve_starved([Contender(draft=draft, wish=draft.wish)], state)
    resize(draft=left.draft, wished=left.wish, state=state)
    assert conclude(draft=draft, state=state).status.allocations[0].amount == 20


def test_a_snapshot_and_a_change_keep_their_old_fields():
    from sledge_api.decision import SliceChange

    world = World(edge_node("n"), a_slice("s", 10), pod("other", "n"))
    snapshot, change = world.snapshot(), world.decide().slices["a", "s"]
    assert (list(snapshot.hosts), len(snapshot.occupants)) == (["n"], 1)
    assert replace(snapshot, occupants=[]).pods == []
    assert SliceChange(change.status, takes_room=True, notices=change.notices) == change
