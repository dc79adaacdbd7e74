"""The radio drivers, a module each."""
