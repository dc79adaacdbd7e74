"""What the cache keeps of a pod that waits for a preemption, or could hold one up."""

from sledge_api import labels
from sledge_api.priority import PLACEHOLDER_PRIORITY, PREEMPTED_GRACE_SECONDS
from sledge_operator.kube.kinds import Json


def preemption_notes(pod: Json) -> Json:
    """`nominated` is the node on which kube-scheduler is making room for a pod of the operator's.
    `lingers_on` is the node of a pod that was preempted and may take long to stop."""
    metadata, spec = pod["metadata"], pod.get("spec", {})
    if metadata.get("labels", {}).get(labels.MANAGED_BY) == labels.MANAGER:
        nominated = not spec.get("nodeName") and pod.get("status", {}).get("nominatedNodeName")
        return {"nominated": nominated} if nominated else {}
    is_slow = metadata.get("deletionGracePeriodSeconds", 0) > PREEMPTED_GRACE_SECONDS
    is_ordinary = spec.get("priority", 0) < PLACEHOLDER_PRIORITY
    lingers = is_slow and is_ordinary and _was_preempted(pod)
    return {"lingers_on": spec.get("nodeName")} if lingers else {}


def _was_preempted(pod: Json) -> bool:
    """Any other pod that stops slowly, such as a database's, is in nobody's room."""
    conditions = pod.get("status", {}).get("conditions", ())
    return any(condition.get("reason") == "PreemptionByScheduler" for condition in conditions)
