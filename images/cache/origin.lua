-- Where the origin is, as sledge_cache last wrote it: lines of a key and a value.
local balancer = require("ngx.balancer")

local REREAD_SECONDS = 0.5
local NO_LIVE_SERVER = -3 -- NGX_BUSY, for which nginx answers 502
local UNCHECKED = '{"reason": "SourceAway", "message": "The name server does not say where '
    .. 'parameters.origin is. It is asked again."}'

local origin = {}
local known, read_at = nil, 0

local function current()
    if ngx.now() >= read_at + REREAD_SECONDS then
        known, read_at = { addresses = {} }, ngx.now()
        for line in io.lines("temp/origin") do
            local key, value = line:match("^(%w+) (.*)$")
            if key == "address" then
                table.insert(known.addresses, value)
            else
                known[key] = value
            end
        end
    end
    -- An address that has not been checked for long may be another tenant's by now.
    if ngx.now() > tonumber(known.expires) then
        return { addresses = {}, report = UNCHECKED, refusal = known.refusal }
    end
    return known
end

function origin.refusal()
    return current().refusal
end

function origin.report()
    return current().report
end

-- nginx calls this for each try of a request, which gets one for each address.
function origin.choose()
    local context = ngx.ctx
    if not context.place then
        context.place, context.tries = current(), 0
        balancer.set_more_tries(#context.place.addresses) -- a server that is down brings none
    end
    context.tries = context.tries + 1
    local address = context.place.addresses[context.tries]
    if not address then
        return ngx.exit(NO_LIVE_SERVER)
    end
    assert(balancer.set_current_peer(address, tonumber(context.place.port)))
end

return origin
