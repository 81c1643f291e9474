"""Traces and results as terminal cells or pictures. Internal: scripts use `biotui.save`.

A figure works out its geometry and calls a `pen.Pen`, which paints cells or pixels. Heads and
landscapes are a `scene.Scene` first, which the figure files paint too.
"""
