"""The operator: snapshot, decide, record, converge."""
