#!/bin/sh
# Makes .venv from the lock file. It is the one step that cannot be written in Python.
set -eu
python=$1

usable() {
    "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

if [ ! -x .venv/bin/pip ]; then
    if ! usable && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
        echo "--> Installing Debian's python3-venv" >&2
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
            ca-certificates python3-venv
    fi
    if ! usable; then
        echo "error: $python is not Python 3.11 or later with venv; try make PYTHON=python3.12" >&2
        exit 1
    fi
    "$python" -m venv .venv
fi

echo "--> Installing the Python packages of requirements.lock into .venv" >&2
install=".venv/bin/pip install --quiet --disable-pip-version-check --no-deps --no-compile"
$install -r requirements.lock &
pip=$!
trap 'kill $pip 2>/dev/null' INT TERM
seconds=0
while kill -0 $pip 2>/dev/null; do
    sleep 1
    seconds=$((seconds + 1))
    [ $((seconds % 15)) -ne 0 ] || echo "    ... $seconds s" >&2
done
wait $pip
$install --no-build-isolation --editable .
# pip would compile on one core, and also the libraries' own tests and parts that we never load.
.venv/bin/python -m compileall -qq -j0 -x '/(tests|examples|mypy|mypyc|fontTools|aio)/' \
    .venv/lib solver api scheduler operator node-daemon cli || true
