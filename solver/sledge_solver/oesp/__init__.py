"""O-ESP: the most valuable set of requests that fits, with a bound."""
