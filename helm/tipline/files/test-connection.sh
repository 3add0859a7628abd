# Run by `helm test`, in bash. REDIS and MANAGEMENT are host/port; over TLS the connection is only opened.
set -eu

exec 3<>"/dev/tcp/$MANAGEMENT"
printf 'GET /actuator/health/readiness HTTP/1.0\r\n\r\n' >&3
read -r -t 10 _ status _ <&3
echo "Readiness: $status"
[ "$status" = 200 ]

exec 4<>"/dev/tcp/$REDIS"
if [ "$TLS" = false ]; then
  printf 'PING\r\n' >&4
  read -r -t 10 reply <&4
  echo "PING: $reply"
  [[ $reply == +PONG* || $reply == -NOAUTH* ]]
fi
