"""Lab Streaming Layer streams as recordings. Internal: use `biotui.open("lsl:NAME")`.

Only `library` imports pylsl, and only once a stream is asked for. biotui makes inlets and never an
outlet, so it publishes nothing.
"""
