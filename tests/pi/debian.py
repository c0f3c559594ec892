"""An arm64 Debian of this machine's release, unpacked from packages. No arm64 program runs to make it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

HOST_PACKAGES = ("qemu-system-arm", "device-tree-compiler", "e2fsprogs", "cpio", "kmod", "fakeroot", "git")
# What Raspberry Pi OS Lite has and calrig uses. There is no compiler.
PACKAGES = """
    base-files base-passwd bash busybox-static coreutils dash dbus diffutils findutils grep kmod libc-bin
    linux-image-arm64 login mawk mount polkitd python3-venv sed systemd systemd-sysv tzdata udev util-linux
""".split()  # noqa: SIM905
CARD_MODULES = ("bcm2835", "bcm2835-dma", "mmc_block", "crc32c_generic", "ext4")
MODEL_3B = "a02082"
INIT = """#!/busybox sh
/busybox mount -t devtmpfs dev /dev
for module in /modules/*; do /busybox insmod $module; done
until [ -e /dev/mmcblk0 ]; do /busybox sleep 1; done
/busybox mount -t ext4 -o noatime /dev/mmcblk0 /card
exec /busybox switch_root /card /lib/systemd/systemd
"""


def run(*words, **options):
    return subprocess.run(
        list(map(str, words)), check=True, stdout=subprocess.PIPE, text=True, **options
    ).stdout


def install_host_packages():
    def is_installed(package):
        query = ["dpkg-query", "-W", "-f=${db:Status-Status}", package]
        return subprocess.run(query, capture_output=True, text=True).stdout == "installed"

    if not shutil.which("apt-get"):
        sys.exit("The emulated Pi is made from Debian's packages: run this on Debian 12.")
    missing = [package for package in HOST_PACKAGES if not is_installed(package)]
    if missing:
        sudo = [] if os.geteuid() == 0 else ["sudo"]
        run(*sudo, "apt-get", "update", "-qq")
        run(*sudo, "apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing)


def apt(cache, *words, **options):
    """apt-get with this machine's sources, but with a state of its own in which nothing is installed."""
    state = cache / "apt"
    for folder in ("lists/partial", "archives/partial"):
        (state / folder).mkdir(parents=True, exist_ok=True)
    (state / "status").touch()
    settings = {
        "Dir::State": state,
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "APT::Install-Recommends": "false",
    }
    return run("apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items()), *words, **options)


def unpack(cache):
    """The folder that holds the system's files, made if the cache lacks it."""
    root, stamp = cache / "root", cache / "root.packages"
    if stamp.exists() and stamp.read_text().split() == PACKAGES:
        return root
    shutil.rmtree(root, ignore_errors=True)
    apt(cache, "update")
    apt(cache, "clean")
    apt(cache, "install", "--download-only", "-y", *PACKAGES)
    for name in ("bin", "sbin", "lib"):
        (root / "usr" / name).mkdir(parents=True)
        (root / name).symlink_to(f"usr/{name}")
    for package in sorted(cache.glob("apt/archives/*.deb")):
        with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", package], stdout=subprocess.PIPE) as files:
            run("tar", "-x", "--keep-directory-symlink", "-C", root, stdin=files.stdout)
    configure(root)
    stamp.write_text(" ".join(PACKAGES))
    return root


def configure(root):
    """Stands in for the packages' own scripts. systemd makes the system's users when it first boots."""
    for name in ("passwd", "group"):
        shutil.copy(root / f"usr/share/base-passwd/{name}.master", root / "etc" / name)
    (root / "var/run").rmdir()
    (root / "var/run").symlink_to("../run")  # polkit looks for the system bus there
    (root / "usr/bin/awk").symlink_to("mawk")
    run("depmod", "-b", root, kernel_version(root))
    library = root / f"usr/lib/python{python_version(root)}"
    run(sys.executable, "-m", "compileall", "-q", "-s", root, "-p", "/", library)


def kernel_version(root):
    return next(root.glob("boot/vmlinuz-*")).name.removeprefix("vmlinuz-")


def python_version(root):
    return (root / "usr/bin/python3").readlink().name.removeprefix("python")


def boot_files(root, folder):
    """Writes `kernel`, `tree` and `initrd`, which a Pi's firmware would load."""
    version = kernel_version(root)
    shutil.copy(root / f"boot/vmlinuz-{version}", folder / "kernel")
    tree = shutil.copy(next(root.glob("usr/lib/**/bcm2837-rpi-3-b.dtb")), folder / "tree")
    run("fdtput", "-p", "-t", "x", tree, "/system", "linux,revision", MODEL_3B)
    run("fdtput", "-r", tree, "/soc/serial@7e201000/bluetooth")  # frees the UART for the console

    early = folder / "early"
    for name in ("modules", "dev", "card"):
        (early / name).mkdir(parents=True)
    shutil.copy(root / "bin/busybox", early)
    (early / "init").write_text(INIT)
    (early / "init").chmod(0o755)
    needed = run("modprobe", "-d", root, "-S", version, "--show-depends", "-a", *CARD_MODULES).splitlines()
    modules = dict.fromkeys(Path(line.split()[1]) for line in needed if line.startswith("insmod"))
    for order, module in enumerate(modules):
        shutil.copy(module, early / f"modules/{order:02}-{module.name}")
    names = "\n".join(str(path.relative_to(early)) for path in sorted(early.rglob("*")))
    run("cpio", "--quiet", "-o", "-H", "newc", "-O", folder / "initrd", cwd=early, input=names)
