"""Running a program where the network is nothing but loopback.

liblsl multicasts by default, and an outlet's ports bind every address. So whatever loads it runs
through here, in a network namespace of its own: `python -m tests.live.fence COMMAND...`.
"""

import fcntl
import os
import socket
import struct
import subprocess
import sys
from functools import cache
from importlib.util import find_spec

_SET_FLAGS, _UP_LOOPBACK_RUNNING = 0x8914, 0x49


def is_fenced():
    return [name for _, name in socket.if_nameindex()] == ["lo"] and "BIOTUI_FENCED" in os.environ


@cache
def fence():
    """The words to put before a command; None without pylsl or such namespaces."""
    for flags in ("-n", "-rn") if find_spec("pylsl") else ():
        words = ["unshare", flags, sys.executable, __file__, "--inside"]
        try:
            if not subprocess.run([*words, "true"], capture_output=True).returncode:
                return words
        except OSError:
            break
    return None


def _enter(command):
    os.environ["BIOTUI_FENCED"] = "1"
    if not is_fenced():
        sys.exit("this namespace holds more than loopback")
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP_LOOPBACK_RUNNING))
    os.execvp(command[0], command)


if __name__ == "__main__":
    if sys.argv[1] == "--inside":
        _enter(sys.argv[2:])
    words = fence() or sys.exit("this needs pylsl, and the right to run `unshare -n`")
    os.execvp(words[0], [*words, *sys.argv[1:]])
