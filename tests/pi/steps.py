"""What is done on the emulated Pi, in order. Each step's docstring is its line in the report."""

import json
import random
import re
import time

AS_CALRIG = "setpriv --reuid calrig --regid calrig --init-groups env -C /var/lib/calrig"
# Compiling every library ahead would take the emulator minutes. To pip, 0 here means "do not".
INSTALL = "PIP_NO_COMPILE=0 /srv/{0}/deploy/install.sh --wheels /srv/{0}/wheels"
RECORD_ID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
POWER_CUTS = 2


def calrig(pi, words):
    return pi.run(f"{AS_CALRIG} calrig {words}")


def records(pi):
    return json.loads(calrig(pi, "records list --json"))


def running(pi, unit):
    """The process of a unit that has started at its first try, and runs the version in use."""
    pi.run(f"systemctl is-enabled {unit} && systemctl is-system-running --wait")
    shown = pi.run(f"systemctl show {unit} -p SubState -p NRestarts -p MainPID")
    state = dict(line.split("=") for line in shown.splitlines())
    assert (state["SubState"], state["NRestarts"]) == ("running", "0"), pi.run(f"journalctl -u {unit}")
    process = f"/proc/{state['MainPID']}"
    pi.run(f"grep -qF $(realpath /opt/calrig/current) {process}/cmdline")
    assert "Traceback" not in (journal := pi.run(f"journalctl -b -u {unit}")), journal
    return process


def install_the_release(pi):
    """the first release installs with no network or compiler, and its rig starts"""
    pi.boot()
    assert pi.run("uname -m; ls /sys/class/net; type -p cc gcc; true").split() == ["aarch64", "lo"]
    pi.run(INSTALL.format("old") + " --role rig")
    running(pi, "calrig-rig")
    pi.run("""sed -i 's/^# rig = "rig"/rig = "bench-2"/' /etc/calrig/calrig.toml""")
    calrig(pi, "import /srv/sheet.toml /srv/sheet.toml")


def upgrade(pi):
    """the upgrade keeps the records and the configuration, and outlasts a power cut as it ends"""
    before, configuration = records(pi), pi.run("cat /etc/calrig/calrig.toml; sync")
    earlier = pi.run("readlink /opt/calrig/current")
    pi.run(INSTALL.format("new"))
    pi.cut_power()
    pi.boot()
    assert pi.run("readlink /opt/calrig/current") != earlier
    pi.run("cmp /srv/new/deploy/calrig-rig.service /etc/systemd/system/calrig-rig.service")
    pi.run("cmp /srv/new/deploy/calrig-power.rules /etc/polkit-1/rules.d/50-calrig-power.rules")
    running(pi, "calrig-rig")
    assert [record["rig"] for record in before] == ["bench-2", "bench-2"]
    assert (records(pi), pi.run("cat /etc/calrig/calrig.toml")) == (before, configuration)


def use_the_hardware(pi):
    """the rig's unit holds GPIO lines and a USB keyboard, with one GPIO library and no Blinka"""
    listing = f"ls -l {running(pi, 'calrig-rig')}/fd"
    # The emulated USB bus finds its keyboard at about the time that the rig starts.
    pi.run(f"timeout 120 sh -c 'until {listing} | grep -q /dev/input/event; do sleep 2; done'; true")
    files = pi.run(listing)
    assert "gpio-line" in files and "/dev/input/event" in files, files
    libraries = pi.run("ls /opt/calrig/current/lib/*/site-packages").lower()
    assert "rpi_lgpio" in libraries and not re.search("blinka|rpi.gpio|spidev", libraries), libraries
    pi.run(f"{AS_CALRIG} /opt/calrig/current/bin/python /srv/on_the_pi.py")


def swap_the_units(pi):
    """starting the logger stops the rig, and the logger writes its file"""
    pi.run("systemctl start calrig-log")
    assert pi.run("systemctl is-active calrig-rig calrig-log").split() == ["inactive", "active"]
    pi.run("timeout 120 sh -c 'until grep -rq ^20 /var/lib/calrig/log; do sleep 1; done'")
    pi.run("systemctl start calrig-rig")
    assert pi.run("systemctl is-active calrig-rig calrig-log").split() == ["active", "inactive"]


def cut_the_power(pi):
    """power cuts while records are being saved lose and double none, and the store verifies"""
    chance = random.Random(1)
    kept = records(pi)
    for _cut in range(POWER_CUTS):
        # Standard error names the earlier record that has the same readings.
        pi.type(f"{AS_CALRIG} calrig import $(yes /srv/sheet.toml | head -1000) 2>/dev/null")
        printed = "".join(pi.wait_for(RECORD_ID) for _record in range(chance.randint(10, 16)))
        time.sleep(chance.random())
        confirmed = re.findall(RECORD_ID, printed + pi.cut_power())
        assert len(confirmed) < 1000, "the import had ended before the cut"
        pi.boot()
        running(pi, "calrig-rig")
        found = records(pi)
        added = [record["id"] for record in found[len(kept) :]]
        assert found[: len(kept)] == kept, "earlier records have changed"
        # One more may have reached the card before its id was printed.
        assert confirmed in (added, added[:-1]), f"confirmed {confirmed}, but found {added}"
        assert [record["seq"] for record in found] == list(range(1, len(found) + 1))
        assert len({record["id"] for record in found}) == len(found)
        calrig(pi, "records verify")
        print(f"    {len(confirmed)} confirmed before the cut, {len(added)} found after it", flush=True)
        kept = found


def shut_down(pi):
    """the panel's command shuts the Pi down from the rig's sandbox, where a reboot is refused"""
    # Started on demand, polkit would take the emulator longer than a call waits.
    pi.run("systemctl start polkit systemd-logind || { journalctl -b -u polkit -u systemd-logind; false; }")
    # The unit as installed, with another program in the place of calrig.
    trial = "sed -e '/^Restart/d' -e '/^Conflicts/d' -e 's/^Type=.*/Type=oneshot/' -e 's|^ExecStart=.*|{}|'"
    trial += " /etc/systemd/system/calrig-rig.service >/run/systemd/system/trial.service"
    trial += " && systemctl daemon-reload && systemctl start trial"
    reboot = (
        "busctl call org.freedesktop.login1 /org/freedesktop/login1 org.freedesktop.login1.Manager Reboot b 0"
    )
    refusal = pi.run(trial.format(f"ExecStart={reboot}") + "; journalctl --sync; journalctl -u trial")
    assert re.search("Access denied|authentication required", refusal), refusal
    pi.type(trial.format("ExecStart=env $CALRIG_POWER_OFF"))
    pi.wait_for("reboot: (Power down|System halted)")


ALL = (install_the_release, upgrade, use_the_hardware, swap_the_units, cut_the_power, shut_down)
