#!/usr/bin/env bash
# Waits until each validator of docker-compose.yml takes messages, then prints
# where they are. The arguments are the compose command.
set -euo pipefail

address() { "${compose[@]}" port "$1" "$2"; }
compose=("$@")

deadline=$((SECONDS + 60))
for validator in v0 v1 v2 v3; do
  url=http://$(address "$validator" 8080)
  until [[ $(curl --silent --noproxy '*' --max-time 2 "$url/v1/status") =~ \"joined\":\ ?true ]]; do
    if ((SECONDS > deadline)); then
      echo "$validator is not ready after 60 s; see: ${compose[*]} logs $validator" >&2
      exit 1
    fi
    sleep 0.1
  done
  echo "$validator     $url"
  first=${first:-$url}
done
cat <<TEXT
proxy  http://$(address proxy 8474)

Try:
  curl $first/v1/broadcast -H 'Content-Type: application/json' -d '{"messages":[{"key":"k1","text":"hello"}]}'
  curl '$url/v1/log?from=0&follow=false'
TEXT
