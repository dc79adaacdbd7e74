"""The operator: snapshot, decide, record, reconcile."""

import sledge_compat

sledge_compat.install()
