"""The stages of one scheduling cycle, and the state that they hand on."""
