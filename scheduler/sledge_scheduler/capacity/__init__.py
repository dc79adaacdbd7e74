"""What each node and tenant has, holds and has left."""
