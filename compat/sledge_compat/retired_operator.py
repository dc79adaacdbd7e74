"""The first release's names of the operator's arguments and attributes. Only an old path loads
this."""

from sledge_compat import old_members
from sledge_operator import deciding, loop
from sledge_operator.cache import entry, listing
from sledge_operator.reconcile import reconciler
from sledge_operator.writes import events, writing

Converger = old_members("converge")(reconciler.Reconciler)
Decider = old_members()(deciding.Decider)
Entry = old_members("seat")(entry.CacheEntry)
Events = old_members()(events.Events)
Leader = old_members("mirror")(loop.Leader)
Lister = old_members()(listing.Lister)
Writer = old_members("mirror")(writing.Writer)
