"""Manifests on disk, read as kubectl reads them."""
