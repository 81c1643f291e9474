"""Plots as pictures, for terminals that speak kitty's protocol, sixel or iTerm2's."""
