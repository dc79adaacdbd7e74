"""`sledge nodes`: the edge nodes and their free capacity, from what a tenant may read."""
