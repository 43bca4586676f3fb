"""Process 1 of the cluster's namespaces: starts the daemons, and says when they are ready.

usage: supervisor.py HADOOP LOGS READY_FILE. When it ends, the kernel ends every daemon and task.
"""

import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
import time
from http.client import HTTPConnection
from pathlib import Path

from configuration import NAMENODE_WEB_PORT, RESOURCE_MANAGER_WEB_PORT

_DAEMONS = {
    "namenode": "org.apache.hadoop.hdfs.server.namenode.NameNode",
    "datanode": "org.apache.hadoop.hdfs.server.datanode.DataNode",
    "resourcemanager": "org.apache.hadoop.yarn.server.resourcemanager.ResourceManager",
    "nodemanager": "org.apache.hadoop.yarn.server.nodemanager.NodeManager",
}
# The ioctl that sets a network interface's flags, and the flag that brings it up.
_SIOCSIFFLAGS = 0x8914
_IFF_UP = 1


def main(hadoop: str, logs: Path, ready_file: Path) -> None:
    """Start the daemons, touch `ready_file` once they serve, and wait until one ends."""
    socket.sethostname("localhost")  # the machine's own name may not resolve to loopback
    with socket.socket() as control:
        fcntl.ioctl(control, _SIOCSIFFLAGS, struct.pack("16sH14x", b"lo", _IFF_UP))
    subprocess.run([hadoop, _DAEMONS["namenode"], "-format", "-force"], check=True)
    # Killed daemons would leave their web servers' files in /tmp.
    os.environ["JAVA_TOOL_OPTIONS"] = f"'-Djava.io.tmpdir={ready_file.parent}'"
    daemons = {}
    for name, java_class in _DAEMONS.items():
        with (logs / f"{name}.log").open("w") as log:
            daemons[name] = subprocess.Popen([hadoop, java_class], stdout=log, stderr=log)

    while not (
        _gauge(NAMENODE_WEB_PORT, "NameNode,name=FSNamesystemState", "NumLiveDataNodes")
        and _gauge(RESOURCE_MANAGER_WEB_PORT, "ResourceManager,name=ClusterMetrics", "NumActiveNMs")
    ):
        for name, daemon in daemons.items():
            if daemon.poll() is not None:
                sys.exit(f"{(logs / f'{name}.log').read_text()[-2000:]}\nthe {name} has ended")
        time.sleep(0.3)
    ready_file.touch()
    while os.wait()[0] not in {daemon.pid for daemon in daemons.values()}:
        pass  # an orphaned task, which process 1 must reap


def _gauge(port: int, bean: str, name: str) -> int:
    """Return a figure from a daemon's metrics, or 0 until it serves them."""
    connection = HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        connection.request("GET", f"/jmx?qry=Hadoop:service={bean}")
        return int(json.load(connection.getresponse())["beans"][0][name])
    except (OSError, ValueError, LookupError):
        return 0
    finally:
        connection.close()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
