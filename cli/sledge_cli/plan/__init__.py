"""`sledge plan`: the operator's decision, made without changing anything."""
