"""Internal: recipes, batch runs over many recordings, and group comparison."""
