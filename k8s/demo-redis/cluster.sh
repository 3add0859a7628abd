# Usage: sh cluster.sh ADDRESS PORT...
# Runs an empty Redis cluster with one master on each port, until it is told to stop.
set -eu

address=$1
shift
cd "$(mktemp -d)"
servers=
nodes=
trap 'kill $servers; wait' EXIT
trap exit TERM INT

for port; do
  redis-server --bind "$address" --port "$port" --protected-mode no --save '' --maxmemory 48mb \
    --cluster-enabled yes --cluster-config-file "nodes-$port.conf" --cluster-announce-ip "$address" &
  servers="$servers $!"
  nodes="$nodes $address:$port"
  until redis-cli -h "$address" -p "$port" ping >/dev/null 2>&1; do
    kill -0 $!
    sleep 0.1
  done
done
redis-cli --cluster create $nodes --cluster-yes
wait
