-- The step between nginx's cache and the origin. nginx acts on a response's head before Lua sees
-- it, so a miss goes on inside this process: cache -> `run` -> a plain proxy, which calls `note`.
-- If the relay hangs up without an answer, the cache serves its stale copy.
local Exchange, Head, sizing = require("exchange"), require("head"), require("sizing")

local PATIENCE_MS = 5000 -- with the origin, while a stored copy could stand in for it
local NEVER_MS = 2 ^ 31 - 1 -- the cache and the proxy have the timeouts
local PIECE_BYTES = 65536
local QUEUE_BYTES = 16384 -- the kernel's default would hold 200 kB for a viewer who stops reading

local relay = {}

-- Keeps what the proxy's own framing would hide.
function relay.note()
    local exchange = Exchange.of_this_request()
    if exchange then
        exchange.is_chunked = ngx.var.upstream_http_transfer_encoding ~= nil
        exchange.hop_by_hop = ngx.var.upstream_http_connection
    end
end

-- The head for the cache, or nil if the stored copy is to stand in.
local function ask(proxy, exchange)
    local is_hurried = exchange:has_spare() and not exchange.is_refresh
    assert(proxy:connect("unix:temp/proxy.sock"))
    proxy:settimeout(is_hurried and PATIENCE_MS or NEVER_MS)
    assert(proxy:send(ngx.req.raw_header()))
    local text, fault = proxy:receiveuntil("\r\n\r\n", { inclusive = true })()
    proxy:settimeout(NEVER_MS)
    if fault == "timeout" then
        exchange.wants_refresh = true
        return nil
    end
    local head = Head.parse(text or "HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\n")
    return exchange:take(head, math.floor(ngx.now() - ngx.req.start_time())) and head or nil
end

function relay.run()
    local exchange, proxy = Exchange.of_this_request(), ngx.socket.tcp()
    local head = exchange and not exchange.skips_origin and ask(proxy, exchange)
    if not head then
        return ngx.exit(ngx.HTTP_CLOSE)
    end
    local cache = assert(ngx.req.socket(true))
    cache:settimeout(NEVER_MS)
    -- A request's socket lacks this method, and Debian's build takes each name for the other.
    proxy.setoption(cache, "sndbuf", QUEUE_BYTES)
    proxy.setoption(cache, "rcvbuf", QUEUE_BYTES)
    local going
    -- With neither a length nor chunks, half a download would look whole.
    if exchange.terms and exchange.is_chunked and sizing.is_worth_holding(head) then
        going = sizing.send_held(cache, head:text(), proxy)
        proxy:settimeout(NEVER_MS)
    else
        going = cache:send(head:text())
    end
    while going do
        local piece = proxy:receiveany(PIECE_BYTES)
        going = piece and cache:send(piece)
    end
end

return relay
