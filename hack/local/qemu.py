"""The emulated machine of `hack.guest`, from the kernel and the disks in its folder."""

from pathlib import Path

from hack.local.state import GUEST
from hack.local.supervisor import Command

SERVICES = ("containerd", "kubelet", "kube-proxy")
KERNEL_ARGUMENTS = [
    "root=/dev/nvme0n1 rw console=ttyS0 quiet net.ifnames=0 mitigations=off",
    f"systemd.hostname={GUEST} systemd.journald.forward_to_console=1 systemd.show_status=0",
    *(f"systemd.wants=node@{name}.service" for name in SERVICES),
]


def command(folder: Path) -> Command:
    """Software emulation needs nothing of the host. With `-icount` the guest's clock follows its
    instructions, so that nothing in it times out, and a CPU limit measures true."""

    def drive(name: str, interface: str) -> list[str]:
        options = f"format=raw,snapshot=on,cache=unsafe,if={interface},id={name}"
        return ["-drive", f"file={name}.img,{options}"]

    return [
        *("env", f"--chdir={folder}", f"TMPDIR={folder}", "qemu-system-x86_64"),
        *("-accel", "tcg", "-icount", "shift=0", "-machine", "q35", "-cpu", "Nehalem"),
        *("-smp", "1", "-m", "3G", "-nodefaults", "-display", "none", "-serial", "stdio"),
        *("-kernel", "kernel", "-append", " ".join(KERNEL_ARGUMENTS)),
        # NVMe and ext4 are built into Debian's cloud kernel, which therefore needs no initrd.
        *drive("root", "none"),
        *("-device", "nvme,drive=root,serial=root"),
        *drive("node", "virtio"),
        *drive("containerd", "virtio"),
        *("-nic", f"tap,ifname={GUEST},script=no,downscript=no,model=virtio-net-pci"),
    ]
