"""Internal: cut a job into blocks and run them."""
