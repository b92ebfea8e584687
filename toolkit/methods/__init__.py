"""The methods that ``solve`` can run: ours by name, and a user's function."""
