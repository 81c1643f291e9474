"""Debian's sshd on loopback with throw-away keys, and a relay that makes the link slow."""

import contextlib
import getpass
import os
import queue
import shutil
import socket
import subprocess
import threading
import time

SSHD = shutil.which("sshd", path="/usr/sbin:/usr/local/sbin:/usr/bin")
LOOPBACK = "127.0.0.1"


@contextlib.contextmanager
def ssh_server(folder):
    """Yields the port, and a function from a port and a remote command to the ssh command."""
    for name in ("host", "user"):
        subprocess.run(["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", folder / name], check=True)
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    if os.geteuid() == 0:
        os.makedirs("/run/sshd", exist_ok=True)
    settings = f"""
        ListenAddress {LOOPBACK}:{port}
        HostKey {folder}/host
        AuthorizedKeysFile {folder}/user.pub
        PidFile none
        StrictModes no
        PasswordAuthentication no
        KbdInteractiveAuthentication no
        AllowTcpForwarding no
    """
    (folder / "sshd_config").write_text(settings)
    server = subprocess.Popen([SSHD, "-D", "-f", folder / "sshd_config", "-E", folder / "log"])

    def command(to_port, remote):
        options = [
            "StrictHostKeyChecking=no",
            f"UserKnownHostsFile={folder}/known",
            "LogLevel=ERROR",
        ]
        words = ["ssh", "-t", "-F", "/dev/null", "-i", folder / "user", "-p", to_port]
        return [*words, *(f"-o{o}" for o in options), f"{getpass.getuser()}@{LOOPBACK}", remote]

    try:
        for _ in range(100):
            with contextlib.suppress(OSError), socket.create_connection((LOOPBACK, port)):
                break
            time.sleep(0.1)
        yield port, command
    finally:
        server.terminate()
        server.wait()


def slow_relay(port, bits_per_second=1e6, round_trip=0.1):
    """A loopback port that carries one connection to `port`, with unbounded buffers."""
    listener = socket.create_server((LOOPBACK, 0))
    listener.settimeout(30)

    def take(source, chunks):
        free = 0.0
        with contextlib.suppress(OSError):
            while data := source.recv(1400):
                free = max(free, time.monotonic()) + 8 * len(data) / bits_per_second
                chunks.put((free + round_trip / 2, data))
        chunks.put((0, b""))

    def give(target, chunks):
        with contextlib.suppress(OSError):
            while (chunk := chunks.get())[1]:
                time.sleep(max(chunk[0] - time.monotonic(), 0))
                target.sendall(chunk[1])
            target.shutdown(socket.SHUT_RDWR)

    def serve():
        with listener:
            ends = listener.accept()[0], socket.create_connection((LOOPBACK, port))
        for source, target in (ends, ends[::-1]):
            source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            chunks = queue.SimpleQueue()
            threading.Thread(target=take, args=(source, chunks), daemon=True).start()
            threading.Thread(target=give, args=(target, chunks), daemon=True).start()

    threading.Thread(target=serve, daemon=True).start()
    return listener.getsockname()[1]
