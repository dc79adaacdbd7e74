"""What each policy earns on a stream of single requests, as a fraction of the hindsight bound."""
