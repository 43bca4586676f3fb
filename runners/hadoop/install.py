"""Builds a Hadoop home from Maven artifacts."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

VERSION = "3.4.2"  # as on EMR 7.13

_HERE = Path(__file__).parent
_COPY_GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
# The jars that a client, an application master or a task loads much of.
_BUSY_JARS = (
    *(f"hadoop-{name}" for name in ("common", "hdfs-client", "mapreduce", "shaded-protobuf")),
    *("hadoop-streaming", "hadoop-yarn-api", "hadoop-yarn-common", "guice", "jackson", "jaxb"),
    *("jersey-core", "jersey-server", "jetty", "reload4j", "woodstox"),
)


def cache_folder() -> Path:
    """Return the folder for Hadoop's jars, and by default for the cluster's files."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mrjobs")


def fetch() -> Path:
    """Return the Hadoop home, downloaded unless it is cached. By itself it runs standalone."""
    home = cache_folder() / f"hadoop-{VERSION}"
    if not (home / "lib").is_dir():
        _download(home)
    for name in ("bin", "etc/webapps/hdfs", "etc/webapps/datanode", "etc/webapps/static"):
        (home / name).mkdir(parents=True, exist_ok=True)  # the daemons insist on their webapps
    _refresh(_HERE / "hadoop.sh", home / "bin/hadoop")
    _refresh(_HERE / "log4j.properties", home / "etc/log4j.properties")
    site = home / "etc/core-site.xml"
    if not site.exists():  # `hadoop fs` insists on one
        site.write_text("<configuration/>\n")
    if not (home / "classes.jsa").exists():
        _archive_classes(home)
    return home


def java_home() -> str:
    """Return $JAVA_HOME, or else the home of the `java` on the PATH."""
    java = shutil.which("java")
    if "JAVA_HOME" not in os.environ and java is None:
        sys.exit("Hadoop needs Java 17; install it, or set JAVA_HOME")
    return os.environ.get("JAVA_HOME") or str(Path(str(java)).resolve().parents[1])


def _download(home: Path) -> None:
    """Have Maven copy Hadoop's jars into the home's lib/."""
    if not shutil.which("mvn"):
        sys.exit("fetching Hadoop needs Maven; install it, so that mvn is on the PATH")
    print(f"fetching Hadoop {VERSION} into {home}", file=sys.stderr)
    home.mkdir(parents=True, exist_ok=True)
    # Renamed at the end, so that an interrupted download is never taken for a whole one.
    with tempfile.TemporaryDirectory(dir=home) as scratch:
        jars = Path(scratch, "lib")
        shutil.copy(_HERE / "pom.xml", scratch)
        settings = [f"-Dhadoop.version={VERSION}", "-DincludeScope=runtime"]
        command = ["mvn", "-B", "-q", _COPY_GOAL, *settings, f"-DoutputDirectory={jars}"]
        if subprocess.run(command, cwd=scratch, stdout=sys.stderr).returncode:
            sys.exit("Maven could not fetch Hadoop; its reasons are above")
        if not (home / "lib").is_dir():  # another fetch may have finished first
            jars.rename(home / "lib")


def _archive_classes(home: Path) -> None:
    """Archive the classes that JVMs load, since a small round is mostly that loading.

    A JVM that cannot use the archive ignores it.
    """
    names = Path(java_home(), "lib/classlist").read_text().splitlines()
    for jar in sorted(home.glob("lib/*.jar")):
        if jar.name.startswith(_BUSY_JARS):
            with zipfile.ZipFile(jar) as content:
                classes = (name for name in content.namelist() if name.endswith(".class"))
                names += [name.removesuffix(".class") for name in classes]
    with tempfile.TemporaryDirectory(dir=home) as scratch:
        Path(scratch, "list").write_text("\n".join(names) + "\n")
        options = ["-Xshare:dump", "-XX:SharedClassListFile=list", "-XX:SharedArchiveFile=archive"]
        command = [f"{java_home()}/bin/java", *options, "-cp", f"{home}/lib/*"]
        if not subprocess.run(command, cwd=scratch, capture_output=True).returncode:
            Path(scratch, "archive").rename(home / "classes.jsa")


def _refresh(source: Path, target: Path) -> None:
    if not target.exists() or target.read_bytes() != source.read_bytes():
        shutil.copy(source, target)
