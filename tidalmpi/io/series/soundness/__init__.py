"""What tells a sound value from an unsound one: flags, fill values, and the shape of a tide."""
