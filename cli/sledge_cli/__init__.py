"""The `sledge` command, also installed as `kubectl-sledge`."""

import sledge_compat

sledge_compat.install()
