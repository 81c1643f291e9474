"""The ways to look at a result, each with its cursor and the actions that move it."""
