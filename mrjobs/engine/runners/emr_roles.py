"""IAM roles for a cluster. mrjob's own attach two policies that AWS is retiring."""

import json
import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from botocore.exceptions import ClientError

log = logging.getLogger("mrjobs")

# The current service policy lets EMR manage only what carries this tag.
MANAGED_TAG = "for-use-with-amazon-emr-managed-policies"

_SERVICE_ROLE = "mrjobs-emr-service"
_NODE_ROLE = "mrjobs-emr-node"
_SERVICE_POLICY = "policy/service-role/AmazonEMRServicePolicy_v2"


@dataclass(frozen=True)
class Roles:
    """These are the roles of EMR itself and of the nodes. The defaults are AWS's standard two."""

    service_role: str = "EMR_DefaultRole_V2"
    instance_profile: str = "EMR_EC2_DefaultRole"
    are_new: bool = False


def ensure_roles(iam: Any, read_buckets: Iterable[str], write_buckets: Iterable[str]) -> Roles:
    """Return our two roles, created if need be, or AWS's for a user who may not use IAM."""
    try:
        return _ensure_roles(iam, set(read_buckets), set(write_buckets))
    except ClientError as error:
        if error.response["Error"]["Code"] not in ("AccessDenied", "AccessDeniedException"):
            raise
    roles = Roles()
    log.warning(
        "warning: you may not manage IAM roles, so the cluster uses %s and %s; its subnet and "
        "security groups need the tag %s=true",
        roles.service_role,
        roles.instance_profile,
        MANAGED_TAG,
    )
    return roles


def _ensure_roles(iam: Any, read_buckets: set[str], write_buckets: set[str]) -> Roles:
    """Create the roles that are missing, and grant both what this run needs."""
    node_arn, node_is_new = _ensure_role(iam, _NODE_ROLE, "ec2.amazonaws.com")
    arn = ":".join(node_arn.split(":")[:2])  # with this account's partition
    for bucket in sorted(read_buckets | write_buckets):
        actions = ["s3:GetBucketLocation", "s3:ListBucket", "s3:GetObject"]
        name = f"read-{bucket}"
        if bucket in write_buckets:
            actions += ["s3:PutObject", "s3:DeleteObject", "s3:*MultipartUpload*"]
            name = f"write-{bucket}"
        resources = [f"{arn}:s3:::{bucket}", f"{arn}:s3:::{bucket}/*"]
        _grant(iam, _NODE_ROLE, name, _allow(actions, resources))
    with suppress(iam.exceptions.EntityAlreadyExistsException):
        iam.create_instance_profile(InstanceProfileName=_NODE_ROLE)
    if not iam.get_instance_profile(InstanceProfileName=_NODE_ROLE)["InstanceProfile"]["Roles"]:
        iam.add_role_to_instance_profile(InstanceProfileName=_NODE_ROLE, RoleName=_NODE_ROLE)

    _, service_is_new = _ensure_role(iam, _SERVICE_ROLE, "elasticmapreduce.amazonaws.com")
    iam.attach_role_policy(RoleName=_SERVICE_ROLE, PolicyArn=f"{arn}:iam::aws:{_SERVICE_POLICY}")
    # That policy reaches only tagged networks and EMR_EC2_DefaultRole. Granting the same actions
    # on the others spares us from tagging the user's VPC.
    subnets = f"{arn}:ec2:*:*:subnet/*"
    groups = f"{arn}:ec2:*:*:security-group/*"
    vpcs = f"{arn}:ec2:*:*:vpc/*"
    launching = ["CreateNetworkInterface", "RunInstances", "CreateFleet", "CreateLaunchTemplate*"]
    _grant(
        iam,
        _SERVICE_ROLE,
        "launch-nodes",
        _allow([f"ec2:{action}" for action in launching], [subnets, groups]),
        _allow(["ec2:CreateSecurityGroup"], [vpcs]),
        _allow(["ec2:AuthorizeSecurityGroup*", "ec2:RevokeSecurityGroup*"], [groups]),
        _allow(["iam:PassRole"], [node_arn]),
    )
    return Roles(_SERVICE_ROLE, _NODE_ROLE, node_is_new or service_is_new)


def _ensure_role(iam: Any, name: str, service: str) -> tuple[str, bool]:
    """Return the role's ARN, and whether it had to be created."""
    with suppress(iam.exceptions.NoSuchEntityException):
        return iam.get_role(RoleName=name)["Role"]["Arn"], False
    trust = {"Effect": "Allow", "Principal": {"Service": service}, "Action": "sts:AssumeRole"}
    role = iam.create_role(RoleName=name, AssumeRolePolicyDocument=_document(trust))
    log.info("created the IAM role %s", name)
    return role["Role"]["Arn"], True


def _grant(iam: Any, role: str, name: str, *statements: dict[str, Any]) -> None:
    iam.put_role_policy(RoleName=role, PolicyName=name, PolicyDocument=_document(*statements))


def _allow(actions: list[str], resources: list[str]) -> dict[str, Any]:
    return {"Effect": "Allow", "Action": actions, "Resource": resources}


def _document(*statements: dict[str, Any]) -> str:
    return json.dumps({"Version": "2012-10-17", "Statement": statements})
