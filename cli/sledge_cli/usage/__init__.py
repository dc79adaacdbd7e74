"""`sledge usage`: what each slice held, and for how much of its time it was Ready."""
