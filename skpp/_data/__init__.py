"""Reading data and checking parameters."""
