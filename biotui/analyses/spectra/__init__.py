"""Filter diagonalisation and bispectra."""
