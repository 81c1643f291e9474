"""Tables of numbers in text, as people and devices save them.

Parsed by hand around numpy: no library finds the header among titles, comments and unit rows,
or carries on where a growing file left off.
"""
