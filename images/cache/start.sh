#!/bin/bash
# Fills in nginx.conf from the SLEDGE_ variables, and runs nginx in the working directory.
set -euo pipefail
export LC_ALL=C

fail() {
    echo "$1" >&2
    exit 1
}

# The class checks these already; a provider's copy of it might not.
url='^(https?)://([A-Za-z0-9][-A-Za-z0-9.]*|\[[0-9A-Fa-f:]+\])(:[0-9]{1,5})?(/[-A-Za-z0-9._~%/]*)?$'
[[ ${SLEDGE_PARAM_ORIGIN:-} =~ $url ]] || fail "origin must be http(s)://HOST[:PORT][/PATH]"
export SCHEME=${BASH_REMATCH[1]} HOST=${BASH_REMATCH[2]} PORT=${BASH_REMATCH[3]}
export PREFIX=${BASH_REMATCH[4]%/} TTL=${SLEDGE_PARAM_TTL_SECONDS:-600}
[[ $TTL =~ ^[0-9]+$ ]] || fail "ttlSeconds must be a whole number"

# nginx trims its cache only every ten seconds. A quarter is left for what arrives in between.
megabytes=${SLEDGE_AMOUNT%.*}
export MAX_SIZE=$((megabytes * 750000)) HEADROOM=$((megabytes * 250000))
export KEYS_MEGABYTES=$((megabytes < 31000 ? 1 + megabytes / 1000 : 32))

# nginx's resolver knows no search domains, so a Service's short name is completed here. The
# Service of a slice that was admitted with this one may take a moment to appear.
export FULL_NAME=$HOST IPV6_ORIGIN=off
if ! [[ $HOST =~ ^[0-9.]+$ || $HOST == \[* ]]; then
    until found=$(getent hosts "$HOST"); do
        ((SECONDS < 10)) || fail "origin: there is no Service or host named $HOST"
        sleep 1
    done
    read -r _ full_name _ <<<"$found"
    [[ $full_name != "$HOST".* ]] || FULL_NAME=$full_name
    # glibc lists first the address that this pod is best able to reach.
    read -r address _ <<<"$(getent ahosts "$HOST")"
    [[ $address != *:* ]] || IPV6_ORIGIN=on
fi
RESOLVER=$(awk '$1 == "nameserver" {print $2 ~ /:/ ? "[" $2 "]" : $2; exit}' /etc/resolv.conf)
export RESOLVER LISTEN=8080
[[ ! -e /proc/net/if_inet6 ]] || LISTEN="[::]:8080 ipv6only=off"

rm -rf cache temp # the volume outlives a restarted container, and nginx would count it late
mkdir temp
# shellcheck disable=SC2016 # envsubst takes the names, not their values
envsubst '$SCHEME $HOST $PORT $PREFIX $TTL $MAX_SIZE $KEYS_MEGABYTES $FULL_NAME $RESOLVER
    $IPV6_ORIGIN $LISTEN' </usr/share/sledge-cache/nginx.conf >nginx.conf
exec nginx -p "$PWD" -c nginx.conf -e stderr
