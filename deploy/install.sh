#!/usr/bin/env bash
# Installs or upgrades calrig on Raspberry Pi OS. See docs/install.md.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
usage: sudo deploy/install.sh [--role rig|logger|lab]... [--gpio pi|pi-legacy] [--postgres]
                              [--wheels DIR] [--root DIR]
  --role      what starts at boot; lab may be added to rig or logger (default: as last time, else rig)
  --gpio      pi is rpi-lgpio, pi-legacy is RPi.GPIO (default: as last time, else pi)
  --postgres  add the lab's PostgreSQL driver
  --wheels    install from this folder of wheels, with no network
  --root      install under this folder instead of /
END
}

fail() {
    echo "install.sh: $1" >&2
    exit "${2:-1}"
}

here=$(cd "$(dirname "$0")" && pwd)
roles='' gpio='' postgres='' wheels='' root=''
while (($#)); do
    case $1 in
    -h | --help) usage && exit ;;
    --postgres) postgres=yes && shift && continue ;;
    --role | --gpio | --wheels | --root) [[ -n ${2:-} ]] || fail "$1 needs a value" 2 ;;
    *) fail "unknown option $1; see --help" 2 ;;
    esac
    case $1=$2 in
    --role=rig | --role=logger | --role=lab) roles+=" $2" ;;
    --gpio=pi | --gpio=pi-legacy) gpio=$2 ;;
    --wheels=*) wheels=$(realpath -m -- "$2") ;;
    --root=*) root=$(realpath -m -- "$2") && root=${root%/} ;;
    *) fail "$1 cannot be $2; see --help" 2 ;;
    esac
    shift 2
done

home=$root/opt/calrig
config=$root/etc/calrig/calrig.toml
data=$root/var/lib/calrig
previous='' release='' reboot=''
if [[ -L $home/current && -f $home/current/choices ]]; then
    previous=$home/$(readlink "$home/current")
    IFS=: read -r last_roles last_gpio last_postgres <"$previous/choices"
fi
roles=${roles:-${last_roles:-rig}} gpio=${gpio:-${last_gpio:-pi}} postgres=${postgres:-${last_postgres:-}}

has_role() { [[ " $roles " == *" $1 "* ]]; }
has_pins() { has_role rig || has_role logger; }
systemd_runs() { [[ -d $root/run/systemd/system ]]; }

check_before_changing() {
    if has_role rig && has_role logger; then
        fail "rig and logger share the pins: choose one" 2
    fi
    if [[ -n $wheels && -z $(find "$wheels/" -maxdepth 1 -name 'calrig-*.whl' 2>/dev/null) ]]; then
        fail "no calrig wheel in $wheels: fill it with pip wheel, as docs/install.md says" 2
    fi
    [[ -n $root ]] || ((EUID == 0)) || fail "run this with sudo"
    python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        fail "Python 3.11 or later is needed, with venv: apt install python3-venv"
}

pip() {
    "$release/bin/python" -m pip --quiet --disable-pip-version-check --no-cache-dir "$@" ||
        fail "pip could not install calrig, so nothing was changed; with no network, use --wheels"
}

# Prints what calrig requires with the given extras: either the "bare" packages or the "whole" ones.
# A bare package is installed without its own requirements. Adafruit's drivers ask for Blinka, which calrig never
# loads and which may bring a second GPIO library. rpi-lgpio asks for lgpio, which from Python 3.13 is adafruit-lgpio.
requirements() {
    "$release/bin/python" -I - "$@" <<'END'
import re, sys
from importlib.metadata import requires
kind, *extras = sys.argv[1:]
for line in requires("calrig") or []:
    package = line.partition(";")[0]
    extra = re.search(r"extra == .([\w-]+).", line)
    if extra and extra[1] not in extras:
        continue
    if package.startswith(("adafruit-circuitpython-", "rpi-lgpio")):
        if kind == "bare":
            print(package)
    elif kind == "whole":
        print(line.replace(extra[0], "os_name == 'posix'") if extra else line)
END
}

# Each version gets a new environment, so the working one is untouched.
build_release() {
    local extras=() calrig=${here%/*} install=(install --prefer-binary --no-warn-conflicts)
    if has_pins; then extras+=("$gpio"); fi
    if has_role lab; then extras+=(lab); fi
    if [[ -n $postgres ]]; then extras+=(postgres); fi
    if [[ -n $wheels ]]; then calrig=calrig install+=(--no-index --find-links "$wheels"); fi
    release=$(mktemp -d "$home/releases/$(date -u +%Y%m%d)-XXXXXX")
    chmod 755 "$release"
    python3 -m venv "$release"
    pip "${install[@]}" --no-deps "$calrig"
    requirements whole "${extras[@]}" >"$release/whole.txt"
    requirements bare "${extras[@]}" >"$release/bare.txt"
    pip "${install[@]}" --requirement "$release/whole.txt"
    pip "${install[@]}" --no-deps --ignore-installed --requirement "$release/bare.txt"
    cp "$here"/calrig-*.service "$here/calrig.toml" "$release/"
    if has_role lab; then
        sed -i 's|^# url = .*|url = "mqtt://127.0.0.1:1883"|' "$release/calrig.toml"
    fi
    echo "$roles:$gpio:$postgres" >"$release/choices"
}

try_release() {
    local file=$config
    [[ -e $config ]] || file=$release/calrig.toml
    # -I, so that a checkout in the working folder is not tried in its place.
    "$release/bin/python" -I - "$file" "$roles" <<'END' || fail "the new version cannot run, so nothing was changed"
import argparse, sys
import edge.cli.commands.log, edge.cli.commands.run.service, sensors.adafruit
from edge.app.config import load_config, required_broker
from edge.app.setup import load_setup
from edge.core.errors import InputError
try:
    config = load_config(argparse.Namespace(config=sys.argv[1], data=None))
    load_setup(config)
    if "lab" in sys.argv[2].split():
        import sync.lab.server
        required_broker(config)
except InputError as error:
    sys.exit(str(error))
END
}

# The numbers come from the root being installed into, which need not be this system's.
own() {
    local ids
    ids=$(awk -F: '$1 == "calrig" { print $3 ":" $4 }' "$root/etc/passwd")
    if [[ $1 == group ]]; then ids=":${ids#*:}"; fi
    if ((EUID == 0)); then chown "$ids" "$2"; fi
}

add_user_and_folders() {
    local folder
    mkdir -p "$root/etc/sysusers.d" "$root/etc/calrig" "$root/var/lib"
    {
        echo 'u calrig - "calrig services" /var/lib/calrig'
        if has_pins; then printf 'm calrig %s\n' gpio spi i2c dialout input; fi
    } >"$root/etc/sysusers.d/calrig.conf"
    systemd-sysusers --root="$root/" calrig.conf
    # Made now, so that a command run as root does not make them its own.
    for folder in "$data" "$data"/{records,rig,log,uplink}; do
        if [[ ! -e $folder ]]; then
            mkdir -m 750 "$folder"
            own user "$folder"
        fi
    done
    if [[ ! -e $config ]]; then
        install -m 640 "$release/calrig.toml" "$config.new"
        own group "$config.new"
        mv "$config.new" "$config"
    fi
}

enable_buses() {
    local file=$root/boot/firmware/config.txt
    local mark='# calrig: SPI for the PT100, and I2C fast enough for the display'
    [[ -f $file ]] || file=$root/boot/config.txt
    if [[ ! -f $file ]]; then
        echo "No config.txt was found: enable SPI, and I2C at 400 kHz, yourself." >&2
        return
    fi
    mkdir -p "$root/etc/modules-load.d"
    echo i2c-dev >"$root/etc/modules-load.d/calrig.conf"
    if grep -qF "$mark" "$file"; then return; fi
    cp "$file" "$file.before-calrig"
    {
        cat "$file"
        printf '\n%s\n[all]\n' "$mark"
        printf 'dtparam=%s\n' spi=on i2c_arm=on i2c_arm_baudrate=400000
    } >"$file.new"
    sync "$file.new"
    mv "$file.new" "$file"
    reboot=yes
}

add_pixel_font() {
    if [[ -e $root/usr/share/fonts/X11/misc/wenquanyi_9pt.pcf ]]; then return; fi
    if [[ -n $root$wheels ]] || ! apt-get install -y -qq --no-install-recommends xfonts-wqy >/dev/null; then
        echo "For a clearer panel, install the Debian package xfonts-wqy."
    fi
}

# Copies a file so that a power cut leaves the old one or the new. systemd takes an empty unit as switched off.
put() {
    install -D -m 644 "$1" "$2.new"
    sync "$2.new"
    mv "$2.new" "$2"
}

allow_shutdown() {
    local rule=$root/etc/polkit-1/rules.d/50-calrig-power.rules
    if ! has_role rig; then
        rm -f "$rule"
        return
    fi
    put "$here/calrig-power.rules" "$rule"
    if [[ -z $root && ! -e /usr/lib/polkit-1/polkitd ]]; then
        echo "To shut down from the panel, install the Debian package polkitd."
    fi
}

units_of() {
    local role
    for role in $(cut -d: -f1 "$1/choices" | tr ' ' '\n' | sort -u); do
        echo "calrig-${role/logger/log}.service"
    done
}

switch_to() {
    local unit wanted
    wanted=$(units_of "$1")
    mkdir -p "$root/usr/local/bin"
    for unit in "$1"/calrig-*.service; do put "$unit" "$root/etc/systemd/system/${unit##*/}"; done
    ln -sfn ../../../opt/calrig/current/bin/calrig "$root/usr/local/bin/calrig"
    ln -sfn "releases/${1##*/}" "$home/next"
    mv -T "$home/next" "$home/current"
    if systemd_runs; then systemctl daemon-reload; fi
    for unit in calrig-{rig,log,lab}.service; do
        if [[ $wanted == *$unit* ]]; then
            systemctl --root="$root/" --quiet enable "$unit"
        else
            systemctl --root="$root/" --quiet disable "$unit"
            if systemd_runs; then systemctl stop "$unit"; fi
        fi
    done
}

# The units are Type=notify, so this waits until each main loop has turned.
restart() { units_of "$1" | xargs systemctl restart; }

remove_unused_releases() {
    local folder
    for folder in "$home"/releases/*; do
        [[ $folder -ef $home/current || $folder == "$previous" ]] || rm -rf -- "$folder"
    done
}

remove_failed_release() {
    if [[ -n $release && ! $release -ef $home/current ]]; then rm -rf -- "$release"; fi
}

check_before_changing
mkdir -p "$home/releases"
exec 9<"$home"
flock -n 9 || fail "another installation is running"
trap remove_failed_release EXIT
build_release
try_release
add_user_and_folders
if has_pins; then enable_buses; fi
if has_role rig; then add_pixel_font; fi
sync -f "$release" # or a power cut could leave the link pointing at empty files
switch_to "$release"
if systemd_runs && ! restart "$release"; then
    [[ -n $previous ]] || fail "installed, but it did not start: reboot, then see journalctl -u 'calrig-*'"
    switch_to "$previous"
    restart "$previous" || true
    fail "the new version did not start, so the earlier one is back; see journalctl -u 'calrig-*'"
fi
allow_shutdown
remove_unused_releases
sync -f "$home" # so that the plug may be pulled at once
echo "$("$release/bin/calrig" --version) is installed as: ${roles# }. Its configuration is $config."
if [[ -n $reboot ]]; then echo "Reboot to switch on SPI and I2C."; fi
