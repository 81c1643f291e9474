"""How channels move together."""
