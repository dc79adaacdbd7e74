"""The first release's names of the operator's arguments and attributes. Only an old path loads
this."""

from sledge_compat.renaming import Renaming
from sledge_operator import deciding, loop
from sledge_operator.cache import listing
from sledge_operator.observe import podless
from sledge_operator.reconcile import drift, reconciler
from sledge_operator.writes import events, writing
from sledge_operator.zones import deployments

_OLD = Renaming({"cache": "mirror", "event": "notice"})

Converger = _OLD.cls(reconciler.Reconciler, converge="reconcile")
Decider = _OLD.cls(deciding.Decider)
Events = _OLD.cls(events.Events)
Leader = _OLD.cls(loop.Leader, mirror="cache")
Lister = _OLD.cls(listing.Lister)
Writer = _OLD.cls(writing.Writer, mirror="cache")

agent_deployments = _OLD.function(deployments.agent_deployments)
label_writes = _OLD.function(drift.label_writes)
object_writes = _OLD.function(drift.object_writes)
orphan_writes = _OLD.function(drift.orphan_writes)
refresh_writes = _OLD.function(drift.refresh_writes)
report_refused_pods = _OLD.function(podless.report_refused_pods)
resize_writes = _OLD.function(drift.resize_writes)
running_agents = _OLD.function(deployments.running_agents)
