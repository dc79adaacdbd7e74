"""The accounts of one pass: what each node and tenant has, holds and has left."""
