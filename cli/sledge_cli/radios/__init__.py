"""`sledge radios`: what is on the air."""
