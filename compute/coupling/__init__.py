"""How channels go together."""
