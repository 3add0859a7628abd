#!/usr/bin/env bash
# Usage: train.sh [RESP_PORT HTTP_PORT]
# Run from among the merged layers, it writes the AOT cache tipline.aot there. The cache fits only this
# JVM, these jars and these JVM flags. The ports are used on loopback while it runs.
set -eu

cd "$(dirname "$0")"
. ./java.sh
if [ "$java_version" -lt 25 ]; then
  echo "Java $java_version has no AOT cache; the proxy will start without one"
  exit
fi
port=${1:-16380}
http_port=${2:-18080}

get() {
  { printf 'GET /actuator/%s HTTP/1.0\r\n\r\n' "$1" >&3 && timeout 20 cat <&3; } 3<>"/dev/tcp/127.0.0.1/$http_port"
}

rm -f tipline.aot
# With no cluster at hand the proxy is its own seed, which loads the classes of both ends of a connection.
JAVA_OPTS="${JAVA_OPTS:-} -XX:AOTCacheOutput=tipline.aot -Xlog:aot=error" ./entrypoint.sh \
  --tipline.cluster.nodes="127.0.0.1:$port" --tipline.backend.timeout=100ms --tipline.server.drain-timeout=1s \
  --tipline.server.address=127.0.0.1 --tipline.server.port="$port" \
  --server.address=127.0.0.1 --server.port="$http_port" &
proxy=$!
trap 'kill "$proxy" 2>/dev/null' EXIT

until [[ $(get health/liveness 2>/dev/null) == *'"UP"'* ]]; do
  if ! kill -0 "$proxy" 2>/dev/null || ((SECONDS > 300)); then
    echo "The proxy did not start for its training run" >&2
    exit 1
  fi
  sleep 0.2
done
get health/readiness >/dev/null
get prometheus >/dev/null
{ printf 'PING\r\n' >&3 && read -r -t 20 _ <&3; } 3<>"/dev/tcp/127.0.0.1/$port"

# The JVM writes the cache as it exits.
trap - EXIT
kill "$proxy"
wait "$proxy" || :
[ -s tipline.aot ] || { echo "The training run left no AOT cache" >&2; exit 1; }
chmod a+r tipline.aot
