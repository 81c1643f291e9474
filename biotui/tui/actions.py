"""The one table of actions and keys. A screen offers an action by having a method
`action_<name>`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from biotui.model.errors import BiotuiError, suggest


@dataclass(frozen=True)
class Action:
    name: str
    keys: tuple[str, ...]
    """Characters, or Textual's names of keys. Each action has one that tmux and PuTTY pass on."""
    label: str
    group: str


def _group(group: str, *rows: tuple[str, str, str]) -> list[Action]:
    return [Action(name, tuple(keys.split()), label, group) for name, keys, label in rows]


ACTIONS = (
    *_group(
        "Move",
        ("left", "left h", "Left"),
        ("right", "right l", "Right"),
        ("up", "up k", "Up"),
        ("down", "down j", "Down"),
        ("far_left", "H shift+left", "Far left"),
        ("far_right", "L shift+right", "Far right"),
        ("far_up", "K shift+up", "Page up"),
        ("far_down", "J shift+down", "Page down"),
        ("first", "^", "To the start"),
        ("last", "$", "To the end"),
        ("go_to", "g", "Go to a time"),
        ("find", "/", "Find"),
        ("next_event", "n", "Next event"),
        ("previous_event", "N", "Previous event"),
        ("next_artefact", "!", "Next artefact"),
        ("previous_artefact", "~", "Previous artefact"),
        ("events", "&", "List the events and marks"),
        ("cursor_left", ",", "Cursor left"),
        ("cursor_right", ".", "Cursor right"),
        ("cursor_far_left", "<", "Cursor far left"),
        ("cursor_far_right", ">", "Cursor far right"),
        ("second_cursor", "|", "Drop or lift the second cursor"),
        ("enter", "enter ctrl+j", "Open, or go to the trace"),
        ("back", "escape z backspace", "Back, or cancel"),
    ),
    *_group(
        "View",
        ("shorter", "[ home", "Shorter time"),
        ("longer", "] end", "Longer time"),
        ("whole", "w", "Whole recording"),
        ("increase", "+ =", "Increase"),
        ("decrease", "- _", "Decrease"),
        ("sensitivity", "'", "Set the sensitivity"),
        ("polarity", '"', "Negative up or down"),
        ("montage", "B", "Choose a montage"),
        ("more", "} pageup", "More channels"),
        ("fewer", "{ pagedown", "Fewer channels"),
        ("pick", "p", "Pick"),
        ("butterfly", "b", "Butterfly"),
        ("dc", "d", "Remove DC"),
        ("fill", "f", "Fill the screen"),
        ("next_view", "v", "Next view"),
        ("previous_view", "V", "Previous view"),
        ("next_figure", "tab ;", "Next figure"),
        ("measure", "M", "Choose the measure"),
        ("kind", "T", "Next channel type"),
        ("play", "space", "Play or pause"),
        ("turn_left", "(", "Turn left"),
        ("turn_right", ")", "Turn right"),
        ("tilt", "*", "Tilt"),
        ("sort", "S", "Sort by the next column"),
        ("follow", "F", "Follow a stream or a growing file, or pause"),
        ("graphics", "\\", "Pixels or characters"),
    ),
    *_group(
        "Mark and clean",
        ("bad", "x", "Mark channel bad or good"),
        ("annotate", "a", "Annotate a span"),
        ("annotate_channel", "A", "Annotate on this channel"),
        ("accept", "Y", "Keep the findings as marks"),
        ("advice", "D", "Follow the advice"),
        ("set_kind", "%", "Set the channel's kind"),
        ("take_marks", "`", "Add marks from a file"),
        ("delete", "X delete", "Delete"),
        ("correct", "t", "Add or remove a beat"),
        ("steps", "s", "Preprocessing steps"),
        ("reference", "R", "Next reference"),
        ("undo", "u", "Undo steps or findings"),
        ("redo", "U", "Redo it"),
    ),
    *_group(
        "Work",
        ("check", "c", "Quality check"),
        ("triggers", "#", "Trigger audit"),
        ("score", "Z", "Score sleep pages"),
        ("monitor", "W", "Watch the quality live"),
        ("streams", "@", "List the live streams"),
        ("map", "m", "Map the values"),
        ("run", "r", "Run an analysis"),
        ("edit", "E", "Edit the parameters"),
        ("knob", "P", "Next parameter to move"),
        ("compare", "G", "Compare groups"),
        ("history", "y", "History of results"),
        ("command", "C", "Show the command"),
        ("export", "e", "Export"),
        ("info", "i", "Information"),
        ("open", "o", "Open a file"),
        ("options", "O", "Loading options"),
        ("profile", "I", "Open with a profile"),
        ("palette", ": ctrl+p", "Find an action"),
        ("help", "? f1", "Keys"),
        ("quit", "q ctrl+q ctrl+c", "Quit"),
    ),
)

RECORDING_SCREENS = ("check", "steps", "history", "info", "events", "triggers", "score", "monitor")
"""Actions that open the screen of the same name on the recording, from any of its screens."""

_SHOWN = {"left": "←", "right": "→", "up": "↑", "down": "↓", "escape": "esc", "delete": "del"}
_SHOWN |= {"pageup": "pgup", "pagedown": "pgdn", "shift+left": "shift+←", "shift+right": "shift+→"}
_SHOWN |= {"shift+up": "shift+↑", "shift+down": "shift+↓"}


def key_text(key: str) -> str:
    return _SHOWN.get(key, key)


def with_keys(overrides: Mapping[str, Sequence[str]]) -> dict[str, Action]:
    """The actions by name, with the user's keys, which no other action keeps."""
    names = [action.name for action in ACTIONS]
    for name in overrides:
        if name not in names:
            raise BiotuiError(f"config.toml: unknown action {name!r}; {suggest(name, names)}")
    taken = {key for keys in overrides.values() for key in keys}
    return {
        a.name: replace(a, keys=tuple(overrides.get(a.name, [k for k in a.keys if k not in taken])))
        for a in ACTIONS
    }
