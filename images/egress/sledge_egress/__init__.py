"""What the cache and the transcoder may connect to. Both images hold this package."""
