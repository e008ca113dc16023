#!/usr/bin/env bash
# Runs mpirun on three hosts that are network namespaces of this machine, with TCP between them.
# It needs root. RATE, such as 100mbit, limits what each host sends.
# Usage: [RATE=...] three-hosts.sh MPIRUN ARGUMENTS...
set -euo pipefail
subnet=192.0.2 # reserved for examples; the hosts have no route to anywhere else

# mpirun calls this script in place of ssh.
if [ "${1:-}" = --on-host ]; then
  host=${2##*.}
  shift 2
  exec ip netns exec "$VARTILE_HOSTS-$host" unshare --uts sh -c "hostname host$host && $*"
fi

self=$(realpath "${BASH_SOURCE[0]}")
# shellcheck source=mpirun-anywhere.sh
source "$(dirname "$self")/mpirun-anywhere.sh"
export VARTILE_HOSTS=vartile-$$
switch=$VARTILE_HOSTS-switch

remove_hosts() {
  for name in switch 1 2 3; do ip netns delete "$VARTILE_HOSTS-$name" 2>/dev/null || true; done
}
trap remove_hosts EXIT

ip netns add "$switch"
ip -n "$switch" link add hub up type bridge
for host in 1 2 3; do
  name=$VARTILE_HOSTS-$host
  ip netns add "$name"
  ip -n "$switch" link add "port$host" up master hub type veth peer name eth0 netns "$name"
  ip -n "$name" address add "$subnet.$host/24" dev eth0
  ip -n "$name" link set eth0 up
  ip -n "$name" link set lo up
  if [ -n "${RATE:-}" ]; then
    tc -n "$name" qdisc add dev eth0 root tbf rate "$RATE" burst 128kb latency 1s
  fi
done

ip netns exec "$VARTILE_HOSTS-1" mpirun --host "$subnet.1,$subnet.2,$subnet.3" --bind-to none \
  --mca plm_rsh_agent "$self --on-host" --mca plm_rsh_no_tree_spawn 1 --mca rtc ^hwloc \
  --mca pml ob1 --mca btl tcp,self --mca btl_tcp_if_include eth0 "$@"
