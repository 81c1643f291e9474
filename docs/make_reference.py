"""Write the reference pages that come from declarations: `python -m docs.make_reference`."""

from pathlib import Path

from biotui.analyses.registry import analyses
from biotui.model.params import Param, describe
from biotui.tui.actions import ACTIONS, key_text

DOCS = Path(__file__).parent

KEYS = """# Keys

`?` lists the keys of the screen you are on, and `:` finds an action or an analysis. In a form,
letters are text: use the arrows, Enter and Esc. In lists, PgUp, PgDn, Home and End page.
[The settings file](commands.md#settings) gives an action other keys, by the name in brackets or
else by its words in lower case, joined with underscores.
"""

ANALYSES = """# Analyses

Each one runs in the app (`r`), as `biotui run NAME FILE` and as `biotui.run(NAME, rec)`, with the
[shared flags](commands.md#channels-and-time) and those below. A flag without `=` is automatic or
off by default. In Python and in recipes, write it with underscores and without the leading dashes.
[Methods](methods/README.md) has the formulas.
"""


def keys_page() -> str:
    lines = [KEYS]
    for group in dict.fromkeys(action.group for action in ACTIONS):
        lines += [f"## {group}\n", "| Keys | Action |", "| --- | --- |"]
        for action in (a for a in ACTIONS if a.group == group):
            keys = " ".join(_in_table(key_text(key)) for key in action.keys)
            evident = action.label.lower().replace(" ", "_") == action.name
            lines.append(f"| {keys} | {action.label}{'' if evident else f' (`{action.name}`)'} |")
        lines.append("")
    return "\n".join(lines)


def _in_table(key: str) -> str:
    return {"`": "`` ` ``", "|": "`\\|`"}.get(key, f"`{key}`")


def analyses_page() -> str:
    """A parameter that several analyses share is explained under the first of them."""
    lines, group = [ANALYSES], ""
    explained: dict[str, str] = {}
    for analysis in analyses().values():
        if analysis.group != group:
            lines.append(f"## {(group := analysis.group)}\n")
        maps = ", ".join(f"`{m.name}`" for m in analysis.measures(analysis.params()))
        purpose = analysis.purpose + ("" if analysis.purpose.endswith("?") else ".")
        lines += [f"### {analysis.name}\n", purpose + (f" Maps: {maps}." if maps else "") + "\n"]
        flags: dict[str, list[str]] = {}
        items = []
        for p in describe(analysis.params):
            item = _explanation(p)
            if (first := explained.setdefault(item, analysis.name)) == analysis.name:
                items.append(item)
            else:
                flags.setdefault(first, []).append(f"`{p.flag}`")
        items += [f"- {', '.join(same)}: as [{name}](#{name})" for name, same in flags.items()]
        lines += [*items, ""] if items else []
    return "\n".join(lines)


def _explanation(p: Param) -> str:
    default = p.text(p.default)
    unnamed = not all(choice.lower() in p.help.lower() for choice in p.choices)
    notes = "; ".join(filter(None, [p.unit, ", ".join(p.choices) if unnamed else ""]))
    flag = f"{p.flag}={default}" if default else p.flag
    if p.type is bool:
        flag = p.flag
        notes = f"on, unless `--no-{p.flag[2:]}`" if p.default else ""
    return f"- `{flag}`: {p.help}" + (f" ({notes})" if notes else "")


PAGES = {"keys.md": keys_page, "analyses.md": analyses_page}

if __name__ == "__main__":
    for name, make in PAGES.items():
        (DOCS / name).write_text(make(), "utf-8")
