"""The site files of a one-node cluster, tuned for many short steps."""

import os
from pathlib import Path
from xml.etree import ElementTree

NAMENODE_WEB_PORT = 9870
RESOURCE_MANAGER_WEB_PORT = 8088

_LEAST_NODE_MB = 3072
_MOST_NODE_MB = 8192
_QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC --add-opens=java.base/java.lang=ALL-UNNAMED"
_POLL_MS = 100


def write_site_files(folder: Path, home: Path, data: Path, logs: Path) -> None:
    """Write Hadoop's XML configuration into `folder`."""
    classpath = f"{folder},{home}/etc,{home}/lib/*"
    files = {
        "core-site.xml": {"fs.defaultFS": f"hdfs://{_local(8020)}", "hadoop.tmp.dir": data},
        "hdfs-site.xml": _HDFS,
        "yarn-site.xml": _yarn(logs) | {"yarn.application.classpath": classpath},
        "mapred-site.xml": _mapreduce(home) | {"mapreduce.application.classpath": classpath},
        "capacity-scheduler.xml": {
            f"yarn.scheduler.capacity.{key}": value for key, value in _QUEUE.items()
        },
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, settings in files.items():
        root = ElementTree.Element("configuration")
        for key, value in settings.items():
            entry = ElementTree.SubElement(root, "property")
            ElementTree.SubElement(entry, "name").text = key
            ElementTree.SubElement(entry, "value").text = str(value)
        ElementTree.indent(root)
        ElementTree.ElementTree(root).write(folder / name)


def _local(port: int) -> str:
    return f"127.0.0.1:{port}"


_HDFS: dict[str, object] = {
    "dfs.replication": 1,
    "dfs.permissions.enabled": "false",
    "dfs.namenode.http-address": _local(NAMENODE_WEB_PORT),
    "dfs.datanode.address": _local(9866),
    "dfs.datanode.http.address": _local(9864),
    "dfs.datanode.ipc.address": _local(9867),
    "dfs.client.block.write.locateFollowingBlock.initial.delay.ms": 20,
}

_QUEUE: dict[str, object] = {
    "root.queues": "default",
    "root.default.capacity": 100,
    "maximum-am-resource-percent": 0.5,
    "node-locality-delay": -1,
    "per-node-heartbeat.maximum-offswitch-assignments": 8,
}


def _mapreduce(home: Path) -> dict[str, object]:
    # YARN starts a container's class path with a directory, which would disable the archive.
    jvm = f"{_QUICK_JVM} '-XX:SharedArchiveFile={home}/classes.jsa' -cp '{home}/lib/*:$CLASSPATH'"
    return {
        "mapreduce.framework.name": "yarn",
        "mapreduce.client.submit.file.replication": 1,
        "mapreduce.client.progressmonitor.pollinterval": _POLL_MS,
        "mapreduce.client.completion.pollinterval": _POLL_MS,
        "yarn.app.mapreduce.am.scheduler.heartbeat.interval-ms": _POLL_MS,
        "yarn.app.mapreduce.am.resource.mb": 768,
        "yarn.app.mapreduce.am.command-opts": f"-Xmx384m {jvm}",
        "mapreduce.admin.map.child.java.opts": jvm,
        "mapreduce.admin.reduce.child.java.opts": jvm,
        # On one node, waiting reducers would only keep the mappers out.
        "mapreduce.job.reduce.slowstart.completedmaps": 1,
        "yarn.app.mapreduce.am.job.node-blacklisting.enable": "false",
    }


def _yarn(logs: Path) -> dict[str, object]:
    machine_mb = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2**20
    node_mb = max(_LEAST_NODE_MB, min(_MOST_NODE_MB, machine_mb // 2))
    inherited = "JAVA_HOME,HADOOP_COMMON_HOME,HADOOP_CONF_DIR,PATH,LANG"
    return {
        "yarn.resourcemanager.hostname": "127.0.0.1",
        "yarn.resourcemanager.webapp.address": _local(RESOURCE_MANAGER_WEB_PORT),
        "yarn.resourcemanager.nodemanagers.heartbeat-interval-ms": _POLL_MS,
        "yarn.client.application-client-protocol.poll-interval-ms": _POLL_MS,
        "yarn.scheduler.minimum-allocation-mb": 128,
        "yarn.scheduler.maximum-allocation-mb": node_mb,
        "yarn.nodemanager.hostname": "127.0.0.1",
        "yarn.nodemanager.resource.memory-mb": node_mb,
        "yarn.nodemanager.aux-services": "mapreduce_shuffle",
        "yarn.nodemanager.log-dirs": logs / "containers",
        "yarn.nodemanager.env-whitelist": inherited,
        "yarn.nodemanager.vmem-check-enabled": "false",
        "yarn.nodemanager.disk-health-checker.enable": "false",
    }
