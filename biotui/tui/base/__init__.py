"""What screens are built from. A screen imports these, and never another screen."""
