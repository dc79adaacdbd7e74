"""V-ESP: admit on virtual nodes that each stand for a group of similar ones."""
