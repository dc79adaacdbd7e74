"""A cgroup subtree for each node, which its kubelet takes for the whole machine's."""

import ctypes
import errno
import os
from pathlib import Path

from hack.shell import run
from hack.waiting import wait_until

MOUNT = Path("/sys/fs/cgroup")
CLONE_NEWCGROUP = 0x02000000
V2_CONTROLLERS = {"cpu", "cpuset", "hugetlb", "io", "memory", "pids"}
# The file of each cgroup version that holds the weight, and what one ordinary process weighs there.
PROCESS_WEIGHTS = {"cpu.shares": 1024, "cpu.weight": 100}
MOST_PROCESSES = 100  # v2 takes no greater weight


def is_v2() -> bool:
    return (MOUNT / "cgroup.controllers").exists()


def v1_hierarchies() -> dict[str, str]:
    """This process's cgroup in each hierarchy, such as `cpu,cpuacct` or `name=systemd`."""
    rows = (line.split(":", 2) for line in Path("/proc/self/cgroup").read_text().splitlines())
    return {controllers: path for _, controllers, path in rows if controllers}


def folders_for(name: str) -> list[Path]:
    """Where a cluster's cgroups go."""
    if is_v2():
        # A cgroup that has processes, as the caller's does, cannot hand controllers down.
        return [MOUNT / name]
    return [
        MOUNT / controllers.removeprefix("name=") / path.lstrip("/") / name
        for controllers, path in v1_hierarchies().items()
    ]


def obstacle() -> str | None:
    """Why nodes cannot have cgroups here."""
    if not all(os.access(folder.parent, os.W_OK) for folder in folders_for("any")):
        return "its cgroups are read-only, as in a container"
    # The machine's own root has no type, and it alone may have both processes and controllers.
    if (MOUNT / "cgroup.type").exists() and (MOUNT / "cgroup.procs").read_text():
        return "it is a container whose cgroup cannot hand controllers down"
    return None


def enter(folders: list[Path], cores: int) -> None:
    """Make a node's cgroups below the cluster's, as the root of a new cgroup namespace.

    `cores` is how many the cluster's kubelets together believe that they have.
    """
    for folder in folders:
        # What a node that restarts has left: in v2, no process may enter a cgroup with children.
        remove(folder)
        for level in (folder.parent, folder):
            if is_v2():
                _hand_down(level.parent)
            level.mkdir(exist_ok=True)
            for name in ("cpuset.cpus", "cpuset.mems"):
                if not is_v2() and (level / name).exists():
                    (level / name).write_text((level.parent / name).read_text())
        _weigh(folder.parent, cores)
        _move_here(folder)
    # os.unshare came with Python 3.12.
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWCGROUP):
        raise OSError(ctypes.get_errno(), "cannot make a cgroup namespace")
    if is_v2():
        # Only a cgroup without processes can hand controllers down to the pods.
        (leaf := folders[0] / "system").mkdir(exist_ok=True)
        _move_here(leaf)
        _hand_down(folders[0])


def remount_sys() -> None:
    """Inside a node's namespaces: a /sys that shows only its own devices and cgroups."""
    v2 = is_v2()
    run("umount", "--lazy", "/sys")
    run("mount", "-t", "sysfs", "sysfs", "/sys")
    if v2:
        run("mount", "-t", "cgroup2", "cgroup2", MOUNT)
        return
    run("mount", "-t", "tmpfs", "tmpfs", MOUNT)
    for controllers in v1_hierarchies():
        folder = MOUNT / controllers.removeprefix("name=")
        options = f"none,{controllers}" if controllers.startswith("name=") else controllers
        run("mount", "--mkdir", "-t", "cgroup", "-o", options, "cgroup", folder)
        for alias in controllers.split(",") if "," in controllers else []:
            (MOUNT / alias).symlink_to(folder.name)


def remove(folder: Path) -> None:
    """Deepest first, as the last processes die."""

    def gone() -> bool:
        try:
            for path, _, _ in os.walk(folder, topdown=False):
                Path(path).rmdir()
        except OSError as error:
            if error.errno not in (errno.EBUSY, errno.ENOENT):
                raise
        return not folder.exists()

    wait_until(gone, f"the processes of {folder} to end")


def _weigh(folder: Path, processes: int) -> None:
    """By default all nodes together weigh as one process, and on a busy host their pods starve."""
    for name, weight in PROCESS_WEIGHTS.items():
        if (folder / name).exists():
            (folder / name).write_text(str(weight * min(processes, MOST_PROCESSES)))


def _move_here(folder: Path) -> None:
    (folder / "cgroup.procs").write_text(str(os.getpid()))


def _hand_down(folder: Path) -> None:
    wanted = V2_CONTROLLERS & set((folder / "cgroup.controllers").read_text().split())
    control = folder / "cgroup.subtree_control"
    if missing := wanted - set(control.read_text().split()):
        control.write_text(" ".join(f"+{name}" for name in sorted(missing)))
