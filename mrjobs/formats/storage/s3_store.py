"""Files on S3, through boto3, which is imported only when it is needed."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mrjobs.errors import RunError
from mrjobs.formats.storage.base_store import TAIL_BYTES, Store
from mrjobs.formats.storage.local_store import LocalStore
from mrjobs.formats.storage.locations import split_s3

_KEYS_IN_A_DELETION = 1000  # the most that S3 accepts


class S3Store(Store):
    """This store is S3, where a directory is only a prefix of keys."""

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
        # An object that is really called g[1].txt wins over the glob.
        keys = _keys_below(wanted, sizes, str.__eq__)
        if not keys:
            keys = _keys_below(wanted, sizes, fnmatch.fnmatchcase)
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
        for start in range(0, len(objects), _KEYS_IN_A_DELETION):
            some_objects = objects[start : start + _KEYS_IN_A_DELETION]
            with _explained(f"remove {location}"):
                self._client.delete_objects(
                    Bucket=split_s3(location)[0], Delete={"Objects": some_objects}
                )

    def tail(self, location: str) -> bytes:
        bucket, key = split_s3(location)
        with _explained(f"read {location}"):
            response = self._client.get_object(Bucket=bucket, Key=key, Range=f"bytes=-{TAIL_BYTES}")
            return bytes(response["Body"].read())

    def _files(self, location: str) -> Iterator[tuple[str, str]]:
        """Return each file at or below `location`, and what its URI adds to that."""
        found = self.list(location)
        if not found:
            raise RunError(f"{location} does not exist")
        return ((uri, uri[len(location.rstrip("/")) :]) for uri in found)


def _keys_below(
    pattern: str, keys: dict[str, int], matches: Callable[[str, str], bool]
) -> list[str]:
    """Return the keys whose leading names match those of `pattern`, one by one."""
    wanted = pattern.split("/") if pattern else []
    return [
        key
        for key in keys
        if key.count("/") + 1 >= len(wanted) and all(map(matches, key.split("/"), wanted))
    ]


@contextmanager
def _explained(action: str) -> Iterator[None]:
    """Turn boto3's errors into a RunError that says what could not be done."""
    from boto3.exceptions import Boto3Error
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise RunError(f"cannot {action}: {error}") from None
