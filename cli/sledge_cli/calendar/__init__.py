"""`sledge calendar`: what is booked, and what is free when."""
