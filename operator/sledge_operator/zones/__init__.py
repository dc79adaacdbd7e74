"""DC-ESP across machines: an agent in each zone solves that zone's steps."""
