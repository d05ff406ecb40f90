"""The memory that counts as free is the least that any limit leaves."""

import subprocess
import sys

import pytest

from equations.base import memory
from equations.base.errors import InputError

MB = 10**6
NO_LIMIT_V1 = 9223372036854771712


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """Lays out a process's cgroups as Linux shows them, mounted under a name with a space."""

    def lay_out(membership, top, filesystem, folders):
        mount_point = tmp_path / "c group"
        escaped = mount_point.as_posix().replace(" ", r"\040")
        (tmp_path / "cgroup").write_text(f"3:cpu,cpuacct:/other\n{membership}\n")
        (tmp_path / "mountinfo").write_text(
            "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"
            f"36 22 0:33 {top} {escaped} rw,nosuid shared:9 - {filesystem}\n"
        )
        for folder, files in folders.items():
            (mount_point / folder).mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                (mount_point / folder / f"memory.{name}").write_text(f"{content}\n")
        monkeypatch.setattr(memory, "_THIS_PROCESS", tmp_path)

    return lay_out


def v1(limit, usage, stat=""):
    return {"limit_in_bytes": limit, "usage_in_bytes": usage, "stat": stat}


def v2(limit, usage, stat=""):
    return {"max": limit, "current": usage, "stat": stat}


V1, V2 = "cgroup cgroup rw,memory", "cgroup2 cgroup2 rw"
LEAVING_200_MB = {
    "v2, in a container": ("0::/", "/", V2, {"": v2(300 * MB, 100 * MB)}),
    "v2, a job's step": (
        "0::/job/step",
        "/",
        V2,
        {"job": v2(500 * MB, 300 * MB), "job/step": v2("max", 50 * MB)},
    ),
    "v2, a fuller parent with a higher limit": (
        "0::/pod/app",
        "/",
        V2,
        {"pod": v2(900 * MB, 700 * MB), "pod/app": v2(400 * MB, 50 * MB)},
    ),
    "v2, full of cached files": (
        "0::/",
        "/",
        V2,
        {"": v2(300 * MB, 300 * MB, f"active_file {50 * MB}\ninactive_file {150 * MB}")},
    ),
    "v1, in a container": ("4:memory:/docker/a1", "/docker/a1", V1, {"": v1(300 * MB, 100 * MB)}),
    "v1, a job's step": (
        "4:memory:/job/step",
        "/",
        V1,
        {"job": v1(300 * MB, 200 * MB, f"total_inactive_file {100 * MB}")}
        | {"job/step": v1(NO_LIMIT_V1, 50 * MB)},
    ),
    "v1, a limit that is out of sight": (
        "4:memory:/pod/a1",
        "/pod/a1",
        V1,
        {"": v1(NO_LIMIT_V1, 100 * MB, f"hierarchical_memory_limit {300 * MB}")},
    ),
}


@pytest.mark.parametrize("case", LEAVING_200_MB)
def test_a_cgroups_limit_is_used(cgroups, case):
    cgroups(*LEAVING_200_MB[case])
    memory.require_memory(199 * MB, "it", "")
    with pytest.raises(InputError, match="0.20 GB is free under the limit of this container"):
        memory.require_memory(201 * MB, "it", "")


@pytest.mark.parametrize("files", [v2("max", 100 * MB), v2("", ""), {}])
def test_without_a_limit_the_machines_memory_is_used(cgroups, files):
    cgroups("0::/", "/", V2, {"": files})
    with pytest.raises(InputError, match=r"GB is free\. Less\."):
        memory.require_memory(1e18, "it", "Less.")


UNDER_A_ULIMIT = """
import resource, psutil, siasim
run = siasim.run
taken = psutil.Process().memory_info().{field}
resource.setrlimit(resource.{kind}, (taken + 500_000_000, resource.RLIM_INFINITY))
try:
    run("sia", network="poisson:m=4", agents=6_000_000, until=1)
except siasim.InputError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize(
    ("flag", "kind", "field"), [("-v", "RLIMIT_AS", "vms"), ("-d", "RLIMIT_DATA", "data")]
)
def test_a_ulimit_is_used(flag, kind, field):
    script = UNDER_A_ULIMIT.format(kind=kind, field=field)
    said = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120)
    assert "this network would need about 0.84 GB" in said
    assert f"is free under ulimit {flag}. Lower agents=" in said
