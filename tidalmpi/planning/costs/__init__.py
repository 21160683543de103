"""What a plan will cost in time and memory, foreseen without running it."""
