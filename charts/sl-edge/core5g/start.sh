# Starts the named functions of Open5GS in order, and exits as soon as one of them does.
set -u
trap 'exit 0' TERM
trap 'exit 1' USR1

name_server=$(sed -En '/^nameserver\s+[0-9.]+\s*$/{s/[^0-9.]//g;p;q}' /etc/resolv.conf)
sed "s/POD_ADDRESS/$POD_IP/; s/NAME_SERVER/$name_server/" /settings/open5gs.yaml > /tmp/open5gs.yaml

for function in "$@"; do
    # NAME=ADDRESS: the next function waits until this one listens there.
    IFS== read -r name address <<< "$function"
    {
        "open5gs-${name}d" -c /tmp/open5gs.yaml
        echo "open5gs-${name}d exited with status $?" >&2
        kill -USR1 $$
    } &
    until [[ -z $address ]] || (: < "/dev/tcp/$address/7777") 2> /dev/null; do sleep 0.1; done
done
wait
exit 1
