"""Where the sensors are: files of positions, their axes, and the mesh between them."""
