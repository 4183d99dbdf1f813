#!/bin/sh
# Installs the packages of packages.txt, and any named as arguments, on Debian or Ubuntu when they are missing.
set -eu
installed() { [ "$(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; }

missing=""
for package in $(cat "$(dirname "$0")/packages.txt") "$@"; do
    installed "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

# QGIS may need a newer libexpat1, and apt will not upgrade that while its headers stay behind.
if installed libexpat1-dev; then missing="$missing libexpat1-dev"; fi
as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
echo "Installing$missing"
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
