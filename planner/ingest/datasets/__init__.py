"""What each kind of input must hold, and how its columns are known."""
