"""The operator: snapshot, decide, record, reconcile."""
