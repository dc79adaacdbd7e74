"""What runs on an edge node: discovery, measured use and the radio drivers."""

import sledge_compat

sledge_compat.install()
