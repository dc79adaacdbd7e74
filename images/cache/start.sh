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

export LISTEN=8080 STATUS_LISTEN=8081
if [[ -e /proc/net/if_inet6 ]]; then
    LISTEN="[::]:8080 ipv6only=off" STATUS_LISTEN="[::]:8081 ipv6only=off"
fi

# The volume outlives a restarted container. What was stored stays, less the unfinished downloads.
rm -rf temp
mkdir temp
export KEPT_BYTES=0 KEPT_FILES=0
if [[ -d cache ]]; then
    find cache -type f -name '*.*' -delete
    KEPT_BYTES=$(du --summarize --block-size=1 cache | cut -f1)
    KEPT_FILES=$(find cache -type f | wc -l)
fi

# shellcheck disable=SC2016 # envsubst takes the names, not their values
envsubst '$SCHEME $HOST $PORT $PREFIX $MAX_SIZE $KEYS_MEGABYTES $LISTEN $STATUS_LISTEN' \
    </usr/share/sledge-cache/nginx.conf >nginx.conf
exec python3 -m sledge_cache nginx -p "$PWD" -c nginx.conf -e stderr
