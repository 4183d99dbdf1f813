#!/bin/sh
# Runs the tests on QGIS 3.40 with pyproj 3.7, in a Debian 13 chroot that is built in the given folder on first use.
# Further arguments go to pytest. Needs root and 2 GB of disk.
set -eu
[ "$(id -u)" = 0 ] || exec sudo sh "$0" "$@"
root=$1
shift
checkout=$(cd "$(dirname "$0")/.." && pwd)

inside() {
    unshare --mount sh -c 'mount -t proc proc "$0/proc" && exec chroot "$0" env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin \
        HOME=/root LANG=C.UTF-8 OPENBLAS_NUM_THREADS=1 $(env | grep ^OPENBLAS_) sh -c "$1"' "$root" "$1"
}

if [ ! -x "$root/usr/bin/apt-get" ]; then
    command -v debootstrap >/dev/null || sh "$checkout/tools/install_system.sh" debootstrap
    mkdir -p "$root"
    debootstrap --variant=minbase trixie "$root"
fi
rm -rf "$root/w"
mkdir -p "$root/w/netadjust"
(cd "$checkout" && tar --exclude=.git --exclude=__pycache__ --create .) | tar --extract --directory "$root/w/netadjust"
if [ -d "$checkout/../shared" ]; then cp -r "$checkout/../shared" "$root/w/shared"; fi
inside 'cd /w/netadjust && sh tools/install_system.sh python3-pytest && python3 -m pytest -q '"$*"
