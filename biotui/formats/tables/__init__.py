"""The one reader of tables, in text or in a workbook, as people and programs save them.

`encoding` gives lines, `layout` finds the table in them, and `cells` and `times` read its values.
`table` holds a small table whole, with its columns found by meaning; `readers.text` streams a
table of signals. Parsed by hand around numpy: no library finds the header among titles, comments
and unit rows, or carries on where a growing file left off. All of it is internal.
"""
