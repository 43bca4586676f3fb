"""`-r emr`: one cluster for the whole run, which is given one step at a time."""

import hashlib
import logging
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.exceptions import BotoCoreError, ClientError
from mrjob.emr import EMRJobRunner
from mrjob.step import StepFailedException
from mrjob.util import cmd_line

from mrjobs import kernels
from mrjobs.engine.launch.settings import DEPLOY_FOLDER
from mrjobs.engine.runners.emr_roles import MANAGED_TAG, Roles, ensure_roles
from mrjobs.engine.runners.streaming import StreamingRunner
from mrjobs.errors import InputError, RunError
from mrjobs.formats.storage.stores import Storage, scheme, split_s3

log = logging.getLogger("mrjobs")

_SHORTEST_IDLE_SECONDS = 60  # that EMR accepts
_POLLS_FOR_NEW_ROLES = 3  # IAM takes some seconds to tell EMR of them


class EMRRunner(StreamingRunner, EMRJobRunner):
    """This runner rents a cluster, adds a step at a time, and ends the cluster."""

    _cluster_id: str | None

    def __init__(self, **options: Any) -> None:
        with _aws_errors():
            super().__init__(**options)
        self._step_number = 0
        self._has_uploaded = False

    @property
    def _workspace(self) -> str:
        """Return a place on S3, which the launcher can see and which outlives the cluster."""
        return str(self._cloud_tmp_dir).rstrip("/")

    @classmethod
    def check_destinations(
        cls, options: Namespace, storage: Storage, suffixes: Sequence[str]
    ) -> None:
        for option, location in (
            ("-o", options.output_dir),
            ("--step-output-dir", options.step_output_dir),
            ("--work-dir", options.work_dir),
        ):
            if location and scheme(location) != "s3":
                raise InputError(f"{option} {location}: on EMR this must be an s3:// URI")
        for location in options.args:
            if scheme(location) not in ("file", "s3"):
                raise InputError(f"{location}: on EMR, input must be local or on S3")
        super().check_destinations(options, storage, suffixes)

    def run(self) -> None:
        with _aws_errors():
            super().run()

    def _prepare(self) -> None:
        if not self._has_uploaded and self._bootstrap_mrjob():
            self._add_our_bootstrap()
        super()._prepare()
        self._add_bootstrap_files_for_upload()
        self._add_master_node_setup_files_for_upload()
        self._add_job_files_for_upload()
        self._has_uploaded = True
        self._upload_local_files()
        self._wait_for_s3_eventual_consistency()

    def _add_our_bootstrap(self) -> None:
        """Add our script after the user's commands, which may be what installs their Python."""
        script, archive = (
            {"type": "file", "path": str(path), "name": None}
            for path in (DEPLOY_FOLDER / "bootstrap.sh", self._archive)
        )
        for file in (script, archive):
            self._bootstrap_dir_mgr.add(**file)
        arguments = cmd_line([self._node_library, *self._task_python_bin()])
        self._bootstrap.append([script, " ", archive, f" {arguments}"])

    @cached_property
    def _node_library(self) -> str:
        """Name the nodes' kernels after their source, as a reused cluster may have others."""
        sources = sorted(Path(kernels.__file__).with_name("c").glob("*/*.[ch]"))
        digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()
        return f"/opt/mrjobs/native-{digest[:12]}.so"

    def _cmdenv(self) -> dict[str, str]:
        return {"MRJOBS_LIBRARY": self._node_library} | dict(super()._cmdenv())

    def _execute(self, numbers: range) -> None:
        """Run one step. With one pending at a time, EMR's limit of 256 never applies."""
        [self._step_number] = numbers
        is_first = not self._step_counters
        if not is_first:
            self._master_node_setup_script_path = None  # it fetches --libjars, once
        self._step_ids: list[str] = []
        try:
            if is_first:
                self._launch_emr_job()
            self._finish_run()
        except StepFailedException:
            raise StepFailedException(self._why_it_failed()) from None
        self._step_counters.append(
            self._log_interpretations[-1].get("step", {}).get("counters", {})
        )

    def _steps_to_submit(self) -> list[dict[str, Any]]:
        steps = []
        if self._master_node_setup_script_path:
            steps.append(self._build_master_node_setup_step())
        steps.append(self._build_step(self._step_number))
        return steps

    def _why_it_failed(self) -> str:
        step = self.make_emr_client().describe_step(
            ClusterId=self._cluster_id, StepId=self._step_ids[-1]
        )["Step"]["Status"]
        cluster = self._describe_cluster()["Status"]
        facts = (
            f"the step is {step['State']} and the cluster {cluster['State']}",
            step.get("FailureDetails", {}).get("Message"),
            cluster.get("StateChangeReason", {}).get("Message"),
            f"EMR writes its logs to {self._s3_log_dir()}",
        )
        return "; ".join(filter(None, facts))

    @cached_property
    def _roles(self) -> Roles:
        """Return the user's roles, or else ours, with access to the buckets of this run."""
        service_role = self._opts["iam_service_role"]
        profile = self._opts["iam_instance_profile"]
        if service_role or profile:
            return Roles(service_role or Roles.service_role, profile or Roles.instance_profile)
        read = [file.location for source in self._job.spec.inputs for file in source.files]
        read += [*self._working_dir_mgr.paths(), *self._bootstrap_dir_mgr.paths()]
        read += [action["path"] for action in self._bootstrap_actions()]
        written = [self._workspace, self._opts["cloud_log_dir"], self._step_output_dir or ""]
        written += [self._job.options.work_dir or ""]
        roles = ensure_roles(self.make_iam_client(), _buckets(read), _buckets(written))
        if roles.are_new:
            time.sleep(_POLLS_FOR_NEW_ROLES * self._opts["check_cluster_every"])
        return roles

    def _service_role(self) -> str:
        return self._roles.service_role

    def _instance_profile(self) -> str:
        return self._roles.instance_profile

    def _cluster_kwargs(self, persistent: bool = False) -> dict[str, Any]:
        """Return mrjob's request for a cluster, mended so that it lasts and is tagged in time."""
        request: dict[str, Any] = super()._cluster_kwargs(persistent)
        # mrjob leaves this out, and then the cluster would end after the first step.
        request["Instances"].setdefault("KeepJobFlowAliveWhenNoSteps", True)
        idle_seconds = max(_SHORTEST_IDLE_SECONDS, round(60 * self._opts["max_mins_idle"]))
        request.setdefault("AutoTerminationPolicy", {"IdleTimeout": idle_seconds})
        # mrjob tags a cluster after creating it, which is too late for the service policy.
        tags = {MANAGED_TAG: "true", **self._opts["tags"]}
        tags |= {tag["Key"]: tag["Value"] for tag in request.get("Tags", ())}
        request["Tags"] = [{"Key": key, "Value": value} for key, value in tags.items()]
        request = dict(self._add_extra_cluster_params(request), Tags=request["Tags"])
        log.info("%s", self._rental(request))
        return request

    def _rental(self, request: dict[str, Any]) -> str:
        """Say what a request for a cluster rents, and for how long."""
        groups = [
            f"{group['InstanceCount']} x {group['InstanceType']} ({group['InstanceRole'].lower()})"
            for group in request["Instances"].get("InstanceGroups", ())
        ]
        for fleet in request["Instances"].get("InstanceFleets", ()):
            units = fleet.get("TargetOnDemandCapacity", 0) + fleet.get("TargetSpotCapacity", 0)
            kinds = " or ".join(kind["InstanceType"] for kind in fleet["InstanceTypeConfigs"])
            groups.append(f"{units} units of {kinds}")
        until = "it is idle" if self._opts["pool_clusters"] else "this run ends"
        return (
            f"renting {', '.join(groups)} with {request.get('ReleaseLabel')} in "
            f"{self._opts['region']}; AWS charges for them until {until}"
        )

    def _add_tags(self, tags: dict[str, str], cluster_id: str) -> None:
        self._cluster_id = cluster_id  # at once, so that a failure from here on still ends it
        log.info("started the cluster %s", cluster_id)
        super()._add_tags(tags, cluster_id)

    def _release(self) -> None:
        """End our cluster now, not after the result has been fetched and printed."""
        if self._cluster_id and not self._opts["cluster_id"] and not self._opts["pool_clusters"]:
            try:
                self.make_emr_client().terminate_job_flows(JobFlowIds=[self._cluster_id])
                log.info("terminated the cluster %s", self._cluster_id)
                self._s3_log_dir()  # remembered, for cleaning up
                self._cluster_id = None
            except (BotoCoreError, ClientError) as error:
                log.critical(
                    "the cluster may still be running (%s); end it with: "
                    "aws emr terminate-clusters --region %s --cluster-ids %s",
                    error,
                    self._opts["region"],
                    self._cluster_id,
                )

    def _cleanup_cloud_tmp(self) -> None:
        if self._has_uploaded:
            self._remove_workspace()

    def _cleanup_logs(self) -> None:
        if self._s3_log_dir_uri:
            super()._cleanup_logs()


def _buckets(locations: list[str]) -> list[str]:
    return [split_s3(location)[0] for location in locations if scheme(location) == "s3"]


@contextmanager
def _aws_errors() -> Iterator[None]:
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise RunError(f"AWS: {error}") from None
