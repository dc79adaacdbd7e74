"""The resources as typed models, with their quantities, labels and metric names."""

import sledge_compat

sledge_compat.install()
