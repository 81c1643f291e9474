"""List the analyses and preprocessing steps, or the parameters of one."""

import argparse
from typing import Any

from biotui.analyses.registry import analyses, find_analysis
from biotui.cli import arguments, console
from biotui.draw.facts import fact_cells
from biotui.model.params import Param, describe
from biotui.model.result import jsonable
from biotui.steps.registry import STEP_KINDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="an analysis or a step")
    arguments.add_display(parser)


def run(args: argparse.Namespace) -> int:
    steps = list(STEP_KINDS.values())
    found = list(analyses().values())
    if args.name in STEP_KINDS:
        found, steps = [a for a in found if a.name == args.name], [STEP_KINDS[args.name]]
    elif args.name:
        found, steps = [find_analysis(args.name)], []
    if args.json:
        listed = [
            {**_entry(a), "group": a.group, "maps": [m.name for m in a.measures(a.params())]}
            for a in found
        ]
        console.print_json(jsonable({"analyses": listed, "steps": [_entry(s) for s in steps]}))
        return 0
    look, width = console.look_for(args), console.terminal_size()[0]
    longest = max(len(name) for name in [*(a.name for a in found), *(s.name for s in steps)])
    groups: dict[str, list[Any]] = {}
    for analysis in found:
        groups.setdefault(analysis.group, []).append(analysis)
    for title, members in {**groups, "Preprocessing steps, for --pre": steps}.items():
        facts = []
        for member in members:
            facts.append((f"  {member.name:<{longest}}", member.purpose))
            params = describe(member.params)
            names = [p.flag if member in found else p.name for p in params]
            if args.name:
                facts += [(f"    {n}", explained(p)) for n, p in zip(names, params, strict=True)]
            elif names:
                facts.append(("", " ".join(names)))
        if facts:
            console.say(title)
            console.print_cells(fact_cells(facts, width), look)
    return 0


def explained(p: Param) -> str:
    default = p.text(p.default) or ("auto" if p.optional else "none")
    return f"{p.help} ({'; '.join(filter(None, [p.unit, '|'.join(p.choices), default]))})"


def _entry(declared: Any) -> dict[str, Any]:
    keys = ("name", "flag", "default", "unit", "help", "choices", "low", "high", "many")
    params = [
        {**{key: getattr(p, key) for key in keys}, "type": p.type.__name__}
        for p in describe(declared.params)
    ]
    return {"name": declared.name, "purpose": declared.purpose, "params": params}
