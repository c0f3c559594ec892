"""A Pi 3 in QEMU, with no network, worked through a root shell on its serial port."""

import os
import re
import select
import subprocess
import time

from tests.pi.debian import boot_files, run

SLOWEST_STEP = 1800  # seconds
PROMPT = re.compile(r"<status (\d+)>")
UNUSED_UNITS = ("serial-getty@ttyAMA0", "getty-static", "systemd-firstboot", "systemd-hwdb-update")
KERNEL_OPTIONS = (
    "console=ttyAMA0 loglevel=1 systemd.show_status=0 systemd.cpu_affinity=0",
    "initcall_blacklist=bcm2835_pm_driver_init",  # QEMU lacks the power domains
    "modprobe.blacklist=vc4,vchiq,sdhci_iproc,raspberrypi_cpufreq",  # slow to load, and unused
    *(f"systemd.mask={unit}.service" for unit in UNUSED_UNITS),
)
SHELL_UNIT = """[Service]
ExecStart=/bin/bash -c 'stty -echo; export PS1="<status \\\\$$?>"; exec bash --norc --noediting -i'
Environment=TERM=dumb SYSTEMD_PAGER=cat SYSTEMD_COLORS=0 LANG=C.UTF-8
StandardInput=tty
TTYPath=/dev/ttyAMA0
SendSIGHUP=yes
# At the emulator's pace the rig is never idle, and would halve the speed of every command.
CPUWeight=1000
"""
FILES = {
    "etc/systemd/system/shell.service": SHELL_UNIT,
    "etc/hostname": "pi\n",
    "etc/machine-id": "",
    # These three are Raspberry Pi OS's part.
    "boot/firmware/config.txt": "arm_64bit=1\n",
    "etc/sysusers.d/pi.conf": "g gpio -\ng spi -\ng i2c -\ng input -\n",
    "etc/udev/rules.d/99-com.rules": 'SUBSYSTEM=="gpio", GROUP="gpio", MODE="0660"\n',
}


def write_card(root, payload, folder):
    """Makes the SD card's image in a folder, with the payload as /srv."""
    boot_files(root, folder)
    files = folder / "files"
    run("cp", "-a", "--link", root, files)
    run("cp", "-aT", payload, files / "srv")
    for name, text in FILES.items():
        (files / name).parent.mkdir(parents=True, exist_ok=True)
        (files / name).unlink(missing_ok=True)  # or the cached copy would change too
        (files / name).write_text(text)
    wanted = files / "etc/systemd/system/multi-user.target.wants"
    wanted.mkdir(exist_ok=True)
    (wanted / "shell.service").symlink_to("../shell.service")
    as_root = [] if os.geteuid() == 0 else ["fakeroot"]  # so that root owns the card's files
    run(*as_root, "mke2fs", "-q", "-t", "ext4", "-d", files, folder / "card", "2G")


class Pi:
    def __init__(self, folder):
        self.folder = folder
        self._qemu = None
        self._unread = ""

    def boot(self):
        command = [
            *("qemu-system-aarch64", "-M", "raspi3b", "-nic", "none", "-accel", "tcg,thread=single"),
            *("-kernel", "kernel", "-dtb", "tree", "-initrd", "initrd", "-append", " ".join(KERNEL_OPTIONS)),
            *("-drive", "file=card,format=raw,if=sd", "-device", "usb-kbd"),
            *("-display", "none", "-monitor", "none", "-serial", "stdio", "-no-reboot"),
        ]
        self._qemu = subprocess.Popen(command, cwd=self.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._unread = ""
        self.wait_for(PROMPT)

    def cut_power(self):
        """Kills the emulator, which loses all that Linux has not written. Returns its last words."""
        if self._qemu is None:
            return ""
        self._qemu.kill()
        last, _errors = self._qemu.communicate()
        self._qemu = None
        return self._unread + self._logged(last)

    def type(self, command):
        self._qemu.stdin.write(f"{command}\n".encode())
        self._qemu.stdin.flush()
        self._logged(f"{command}\n".encode())

    def run(self, command):
        """What a command prints. It must succeed."""
        self.type(command)
        printed = self.wait_for(PROMPT)
        assert PROMPT.search(printed)[1] == "0", f"{command} failed:\n{printed}"
        return PROMPT.sub("", printed).strip()

    def wait_for(self, pattern):
        """All that is printed up to the end of the next match."""
        deadline = time.monotonic() + SLOWEST_STEP
        while not (found := re.search(pattern, self._unread)):
            ready, _, _ = select.select([self._qemu.stdout], [], [], max(0, deadline - time.monotonic()))
            chunk = os.read(self._qemu.stdout.fileno(), 65536) if ready else b""
            assert chunk, f"the Pi did not print {pattern}, but:\n{self._unread[-2000:]}"
            self._unread += self._logged(chunk)
        printed, self._unread = self._unread[: found.end()], self._unread[found.end() :]
        return printed

    def _logged(self, chunk):
        text = chunk.decode(errors="replace").replace("\r", "")
        with (self.folder / "console.log").open("a") as log:
            log.write(text)
        return text
