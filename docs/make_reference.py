"""Write the reference pages that come from declarations: `python -m docs.make_reference`."""

from pathlib import Path

from biotui.analyses.registry import analyses
from biotui.model.params import describe
from biotui.tui.actions import ACTIONS, key_text

DOCS = Path(__file__).parent

KEYS = """# Keys

`?` lists the keys of the screen you are on, and `:` finds an action by its name. A key has one
meaning everywhere; a screen offers the actions that make sense on it. In a form or a prompt,
letters are text: use the arrows, Enter and Esc there. The digits follow the numbered links at the
foot of a result. Where there is no window to resize, as in lists, PgUp, PgDn, Home and End page.

The action's name is what [the settings file](commands.md#settings) uses to give it other keys.
"""

ANALYSES = """# Analyses

Each one runs in the app (`r`), as `biotui run NAME FILE` and as `biotui.run(NAME, rec)`, with the
[shared flags](commands.md#channels-and-time) and those below. In Python and in recipes, write a
flag without its dashes and with underscores. [Methods](methods/README.md) has the formulas.
"""


def keys_page() -> str:
    lines = [KEYS]
    for group in dict.fromkeys(action.group for action in ACTIONS):
        lines += [f"## {group}\n", "| Keys | Does | Action |", "| --- | --- | --- |"]
        for action in (a for a in ACTIONS if a.group == group):
            keys = " ".join(f"`{key_text(key)}`" for key in action.keys)
            lines.append(f"| {keys} | {action.label} | `{action.name}` |")
        lines.append("")
    return "\n".join(lines)


def analyses_page() -> str:
    lines, group = [ANALYSES], ""
    for analysis in analyses().values():
        if analysis.group != group:
            lines.append(f"## {(group := analysis.group)}\n")
        maps = ", ".join(f"`{m.name}`" for m in analysis.measures(analysis.params()))
        purpose = analysis.purpose + ("" if analysis.purpose.endswith("?") else ".")
        lines += [f"### {analysis.name}\n", purpose + (f" Maps: {maps}." if maps else "") + "\n"]
        if params := describe(analysis.params):
            lines += ["| Flag | Default | Meaning |", "| --- | --- | --- |"]
            for p in params:
                default = p.text(p.default) or ("auto" if p.optional else "none")
                notes = "; ".join(filter(None, [p.unit, ", ".join(p.choices)]))
                meaning = (f"{p.help} ({notes})" if notes else p.help).replace("|", "\\|")
                lines.append(f"| `{p.flag}` | {default} | {meaning} |")
            lines.append("")
    return "\n".join(lines)


PAGES = {"keys.md": keys_page, "analyses.md": analyses_page}

if __name__ == "__main__":
    for name, make in PAGES.items():
        (DOCS / name).write_text(make(), "utf-8")
