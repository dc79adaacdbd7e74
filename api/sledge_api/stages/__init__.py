"""The stages of `decide`, and the state that they hand on."""
