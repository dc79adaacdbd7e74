"""The operator: snapshot, decide, record, converge."""

import sledge_compat

sledge_compat.install()
