"""The first release's names of the operator's arguments and attributes. Only an old path loads
this."""

from sledge_compat import old_arguments, old_members
from sledge_operator import deciding, loop
from sledge_operator.cache import entry, listing
from sledge_operator.observe import podless
from sledge_operator.reconcile import drift, reconciler
from sledge_operator.writes import events, writing
from sledge_operator.zones import deployments

Converger = old_members("converge")(reconciler.Reconciler)
Decider = old_members()(deciding.Decider)
Entry = old_members("seat")(entry.CacheEntry)
Events = old_members()(events.Events)
Leader = old_members("mirror")(loop.Leader)
Lister = old_members()(listing.Lister)
Writer = old_members("mirror")(writing.Writer)

agent_deployments = old_arguments(deployments.agent_deployments)
label_writes = old_arguments(drift.label_writes)
object_writes = old_arguments(drift.object_writes)
orphan_writes = old_arguments(drift.orphan_writes)
refresh_writes = old_arguments(drift.refresh_writes)
report_refused_pods = old_arguments(podless.report_refused_pods)
resize_writes = old_arguments(drift.resize_writes)
running_agents = old_arguments(deployments.running_agents)
