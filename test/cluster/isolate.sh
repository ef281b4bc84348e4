#!/usr/bin/env bash
# Runs a command in Linux namespaces of its own. The cluster's address ranges lead to its loopback and nothing leads
# out; its temporary folder and every process it started are gone when it ends, however it ends.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
namespaces=(unshare --map-root-user --net --mount --pid --fork --kill-child --mount-proc)

if [[ $$ != 1 || -z ${E2E_RUN_DIR:-} ]]; then
  if ! "${namespaces[@]}" true; then
    echo "The local cluster needs Linux user namespaces, and 'unshare' could not make one." >&2
    echo "On Ubuntu: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0. In Docker: run with --privileged." >&2
    exit 1
  fi
  # Only a mount point: each run sees a file system of its own there.
  export E2E_RUN_DIR=${TMPDIR:-/tmp}/apisix-operator-$UID
  mkdir -p "$E2E_RUN_DIR"
  setpriv --pdeathsig KILL "${namespaces[@]}" "$0" "$@"
  exit
fi

mount -t tmpfs tmpfs "$E2E_RUN_DIR"
export TMPDIR=$E2E_RUN_DIR

# The ranges are those of network.ts.
ip link set lo up
ip route add local 10.244.0.0/16 dev lo
ip route add local 10.96.0.0/16 dev lo
ip route add local 198.18.0.0/16 dev lo
# Pods with a network namespace of their own reach each other through this one.
echo 1 >/proc/sys/net/ipv4/ip_forward
if [[ -e /proc/net/if_inet6 ]]; then
  ip -6 route add local fd00:10:244::/64 dev lo
  echo 1 >/proc/sys/net/ipv6/ip_nonlocal_bind
fi

if [[ -e /etc/resolv.conf ]]; then
  printf 'nameserver 127.0.0.1\nsearch svc.cluster.local cluster.local\n' >"$TMPDIR/resolv.conf"
  mount --bind "$TMPDIR/resolv.conf" /etc/resolv.conf
fi
unset {http,https,all}_proxy {HTTP,HTTPS,ALL}_PROXY KUBECONFIG

# No exec: this shell stays as process 1, which reaps orphans and whose end kills whatever is left.
"$@"
exit
