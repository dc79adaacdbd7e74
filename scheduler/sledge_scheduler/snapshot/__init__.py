"""What a decision depends on, read from the objects as Kubernetes stores them."""
