"""Files on local disk, HDFS and S3, in as few calls as each allows.

A failing task reports its error through this module, so it imports no other package at first and
runs on any Python 3 that a node may have.
"""

from __future__ import annotations

import fnmatch
import glob
import os
import re
import shutil
import subprocess
import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable, Iterator  # noqa: UP035

from mrjobs.errors import RunError

TAIL_BYTES = 1024  # as much as `hadoop fs -tail` gives

_URI = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]*)://")
_PATHS_IN_A_COMMAND = 500
_S3_SCHEMES = ("s3", "s3a", "s3n")
_LISTED_FILE = re.compile(r"^-\S+ +\S+ +.*? (\d+) \d{4}-\d\d-\d\d \d\d:\d\d (.*)$", re.MULTILINE)


def scheme(location: str) -> str:
    """`file`, `s3`, or another URI scheme; a plain path is `file`."""
    match = _URI.match(location)
    name = match.group(1).lower() if match else "file"
    return "s3" if name in _S3_SCHEMES else name


def is_remote(location: str) -> bool:
    return scheme(location) != "file"


def local_path(location: str) -> Path:
    return Path(_URI.sub("", location, count=1) if _URI.match(location) else location)


def split_s3(uri: str) -> tuple[str, str]:
    """The bucket and the key."""
    bucket, _, key = uri.split("://", 1)[1].partition("/")
    return bucket, key


class Store(ABC):
    """`get` and `put` take a file or a directory, and a target that does not exist."""

    @abstractmethod
    def list(self, pattern: str) -> dict[str, int]:
        """The size of every file that is, matches, or lies below `pattern`."""

    @abstractmethod
    def get(self, source: str, target: Path) -> None: ...

    @abstractmethod
    def put(self, source: Path, target: str) -> None: ...

    def move(self, source: str, target: str, keep_source: bool) -> None:
        """A directory, within a remote store."""
        raise NotImplementedError

    @abstractmethod
    def checksums(self, locations: Sequence[str]) -> dict[str, str]:
        """For each file, something that changes with its content."""

    def literal(self, location: str) -> str:
        """As a part of a pattern that matches only itself."""
        return glob.escape(location)

    @abstractmethod
    def remove(self, location: str) -> None: ...

    @abstractmethod
    def tail(self, location: str) -> bytes:
        """The last TAIL_BYTES of a file."""


class LocalStore(Store):
    def list(self, pattern: str) -> dict[str, int]:
        named = local_path(pattern)
        # A file that is really called g[1].txt wins over the glob.
        matches = [named] if named.exists() else map(Path, glob.glob(str(named)))
        found = (path for match in matches for path in (match, *match.rglob("*")))
        return {str(path): path.stat().st_size for path in found if path.is_file()}

    def get(self, source: str, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        path = local_path(source)
        if path.is_dir():
            shutil.copytree(path, target)
        else:
            shutil.copyfile(path, target)

    def put(self, source: Path, target: str) -> None:
        path = local_path(target)
        unfinished = path.with_name(f".{path.name}.part")
        self.get(str(source), unfinished)
        unfinished.replace(path)

    def checksums(self, locations: Sequence[str]) -> dict[str, str]:
        return {location: file_checksum(local_path(location)) for location in locations}

    def remove(self, location: str) -> None:
        with suppress(OSError):
            local_path(location).unlink()
        shutil.rmtree(local_path(location), ignore_errors=True)

    def tail(self, location: str) -> bytes:
        with local_path(location).open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - TAIL_BYTES))
            return file.read()


def file_checksum(path: Path) -> str:
    crc = 0
    with path.open("rb") as file:
        while block := file.read(2**18):
            crc = zlib.crc32(block, crc)
        return f"{file.tell()}:{crc:08x}"


class HadoopStore(Store):
    """Whatever `hadoop fs` reaches. Every call starts a JVM."""

    def __init__(self, shell: list[str]) -> None:
        self._shell = shell

    def list(self, pattern: str) -> dict[str, int]:
        listing = self._run("-ls", "-R", pattern, tolerate="No such file")
        root = "/".join(pattern.split("/")[:3])
        return {
            path if _URI.match(path) else root + path: int(size)
            for size, path in _LISTED_FILE.findall(listing)
        }

    def get(self, source: str, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        self._run("-get", self.literal(source), target.absolute().as_uri())

    def put(self, source: Path, target: str) -> None:
        arguments = "-put", source.absolute().as_uri(), target
        self._run_with_parent(arguments, target)

    def move(self, source: str, target: str, keep_source: bool) -> None:
        # Into a directory that exists, -mv would nest; -rmdir removes only an empty one.
        self._run("-rmdir", self.literal(target), tolerate="No such file")
        try:
            self._run_with_parent(("-cp" if keep_source else "-mv", source, target), target)
        except RunError as error:
            if "Does not match target filesystem" not in str(error):
                raise
            self._run_with_parent(("-cp", source, target), target)

    def checksums(self, locations: Sequence[str]) -> dict[str, str]:
        lines = []
        for start in range(0, len(locations), _PATHS_IN_A_COMMAND):
            paths = map(self.literal, locations[start : start + _PATHS_IN_A_COMMAND])
            lines += self._run("-checksum", *paths).splitlines()
        return {location: lines[i].split("\t")[-1] for i, location in enumerate(locations)}

    def literal(self, location: str) -> str:
        return re.sub(r"([][*?{}\\])", r"\\\1", location)

    def remove(self, location: str) -> None:
        self._run("-rm", "-R", "-f", "-skipTrash", self.literal(location))

    def tail(self, location: str) -> bytes:
        return self._run("-tail", location).encode()

    def _run_with_parent(self, arguments: tuple[str, ...], target: str) -> None:
        try:
            self._run(*arguments)
        except RunError as error:
            if "No such file" not in str(error):
                raise
            self._run("-mkdir", "-p", target.rstrip("/").rpartition("/")[0])
            self._run(*arguments)

    def _run(self, *arguments: str, tolerate: str = "") -> str:
        try:
            done = subprocess.run(
                [*self._shell, *arguments], stdin=subprocess.DEVNULL, capture_output=True
            )
        except OSError as error:
            raise RunError(
                f"cannot run {self._shell[0]} ({error.strerror}); set HADOOP_HOME or --hadoop-bin"
            ) from None
        complaint = done.stderr.decode(errors="replace").strip()
        if done.returncode and not (tolerate and tolerate in complaint):
            raise RunError(f"hadoop fs {' '.join(arguments)} failed: {complaint[-1000:]}")
        return done.stdout.decode(errors="replace")


def find_hadoop_shell() -> list[str]:
    """The command for `hadoop fs` on this machine, or in this task's container."""
    for variable in ("HADOOP_PREFIX", "HADOOP_HOME", "HADOOP_INSTALL", "HADOOP_COMMON_HOME"):
        binary = os.path.join(os.environ.get(variable, ""), "bin", "hadoop")
        if variable in os.environ and os.path.exists(binary):
            return [binary, "fs"]
    if shutil.which("hadoop"):
        return ["hadoop", "fs"]
    # Without the script, a YARN container or a Spark executor still has Hadoop's classes.
    classes = [os.environ[name] for name in ("HADOOP_CONF_DIR", "CLASSPATH") if name in os.environ]
    if "SPARK_HOME" in os.environ:
        classes.append(os.path.join(os.environ["SPARK_HOME"], "jars", "*"))
    elif "CONTAINER_ID" not in os.environ:
        return ["hadoop", "fs"]
    java = os.path.join(os.environ["JAVA_HOME"], "bin", "java") if "JAVA_HOME" in os.environ else ""
    return [java or "java", "-cp", os.pathsep.join(classes), "org.apache.hadoop.fs.FsShell"]


class S3Store(Store):
    def __init__(self, client_options: dict[str, Any]) -> None:
        import boto3

        self._client = boto3.client("s3", **client_options)

    def list(self, pattern: str) -> dict[str, int]:
        bucket, wanted = split_s3(pattern.rstrip("/"))
        root = pattern[: pattern.index("://") + 3] + bucket
        with _explained(f"list {pattern}"):
            pages = self._client.get_paginator("list_objects_v2").paginate(
                Bucket=bucket, Prefix=re.split(r"[*?[]", wanted)[0]
            )
            sizes = {
                item["Key"]: item["Size"]
                for page in pages
                for item in page.get("Contents", ())
                if not item["Key"].endswith(("/", "_$folder$"))
            }
        keys = _keys_below(wanted, sizes, str.__eq__) or _keys_below(
            wanted, sizes, fnmatch.fnmatchcase
        )
        return {f"{root}/{key}": sizes[key] for key in keys}

    def get(self, source: str, target: Path) -> None:
        for uri, rest in self._files(source):
            path = Path(f"{target}{rest}")
            path.parent.mkdir(parents=True, exist_ok=True)
            with _explained(f"read {uri}"):
                self._client.download_file(*split_s3(uri), str(path))

    def put(self, source: Path, target: str) -> None:
        for path in LocalStore().list(str(source)):
            uri = target.rstrip("/") + path[len(str(source)) :]
            with _explained(f"write {uri}"):
                self._client.upload_file(path, *split_s3(uri))

    def move(self, source: str, target: str, keep_source: bool) -> None:
        for uri, rest in self._files(source):
            bucket, key = split_s3(uri)
            with _explained(f"write {target}"):
                self._client.copy(
                    {"Bucket": bucket, "Key": key}, *split_s3(target.rstrip("/") + rest)
                )
        if not keep_source:
            self.remove(source)

    def checksums(self, locations: Sequence[str]) -> dict[str, str]:
        sums = {}
        for location in locations:
            bucket, key = split_s3(location)
            with _explained(f"read {location}"):
                sums[location] = self._client.head_object(Bucket=bucket, Key=key)["ETag"]
        return sums

    def remove(self, location: str) -> None:
        objects = [{"Key": split_s3(uri)[1]} for uri in self.list(location)]
        for start in range(0, len(objects), 1000):
            with _explained(f"remove {location}"):
                self._client.delete_objects(
                    Bucket=split_s3(location)[0], Delete={"Objects": objects[start : start + 1000]}
                )

    def tail(self, location: str) -> bytes:
        bucket, key = split_s3(location)
        with _explained(f"read {location}"):
            response = self._client.get_object(Bucket=bucket, Key=key, Range=f"bytes=-{TAIL_BYTES}")
            return bytes(response["Body"].read())

    def _files(self, location: str) -> Iterator[tuple[str, str]]:
        """Each file at or below `location`, and what its URI adds to that."""
        found = self.list(location)
        if not found:
            raise RunError(f"{location} does not exist")
        return ((uri, uri[len(location.rstrip("/")) :]) for uri in found)


def _keys_below(
    pattern: str, keys: dict[str, int], matches: Callable[[str, str], bool]
) -> list[str]:
    wanted = pattern.split("/") if pattern else []
    return [
        key
        for key in keys
        if key.count("/") + 1 >= len(wanted) and all(map(matches, key.split("/"), wanted))
    ]


@contextmanager
def _explained(action: str) -> Iterator[None]:
    from boto3.exceptions import Boto3Error
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise RunError(f"cannot {action}: {error}") from None


class Storage:
    """Finds the store that holds a location."""

    def __init__(
        self, hadoop_bin: list[str] | None = None, s3_options: dict[str, Any] | None = None
    ) -> None:
        self._hadoop_bin, self._s3_options = hadoop_bin, s3_options or {}
        self._s3: Store | None = None

    def __getitem__(self, location: str) -> Store:
        if not is_remote(location):
            return LocalStore()
        if scheme(location) == "s3":
            try:
                self._s3 = self._s3 or S3Store(self._s3_options)
                return self._s3
            except ImportError:  # a node without boto3 may still reach S3 through Hadoop
                pass
        return HadoopStore([*self._hadoop_bin, "fs"] if self._hadoop_bin else find_hadoop_shell())
