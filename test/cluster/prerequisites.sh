#!/usr/bin/env bash
# Makes sure of the system commands named as arguments: installs them as root on Debian, else says how.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
declare -A package_of=([ip]=iproute2 [unshare]=util-linux [setpriv]=util-linux [nsenter]=util-linux [luacheck]=lua-check)

missing=()
for command in "$@"; do
  command -v "$command" >/dev/null || missing+=("${package_of[$command]:-$command}")
done
[[ ${#missing[@]} == 0 ]] && exit

if [[ $UID != 0 ]] || ! command -v apt-get >/dev/null; then
  echo "Missing: ${missing[*]}. On Debian or Ubuntu: sudo apt-get install ${missing[*]}" >&2
  exit 1
fi
echo "Installing ${missing[*]}"
export DEBIAN_FRONTEND=noninteractive
apt-get update -qq
apt-get install -qq -y --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}"
