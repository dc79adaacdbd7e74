"""The API server: its kinds, the client, and the leader's Lease."""
