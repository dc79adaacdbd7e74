"""`sledge nodes`: the hosts and their room, from what a tenant may read."""
