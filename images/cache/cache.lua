-- What viewers meet: nginx calls these in the three phases of a request.
local Exchange, herd, origin = require("exchange"), require("herd"), require("origin")
local redirect, refresh, room = require("redirect"), require("refresh"), require("room")
local memory, store, viewer = require("memory"), require("store"), require("viewer")

local HAS_PATH = os.getenv("PREFIX") ~= ""
local cache = {}
local contexts = {} -- by connection: nginx forgets ngx.ctx when it turns a response into a 412

local function refuse(status, message)
    ngx.status, ngx.header.content_type = status, "text/plain"
    ngx.say(message)
    return ngx.exit(ngx.HTTP_OK) -- the status has been sent
end

local function turn_away()
    ngx.header.retry_after = 5
    return refuse(
        ngx.HTTP_SERVICE_UNAVAILABLE,
        "The cache has no memory for another download. Ask again, or give its slice more memory."
    )
end

local function pass_by(var)
    var.pass, var.range, var.if_range = "1", var.http_range or "", var.http_if_range or ""
    var.if_none_match = var.http_if_none_match or ""
    var.if_modified_since = var.http_if_modified_since or ""
end

-- A range is cut from the whole object if that is here. Otherwise it is fetched and stored by
-- itself. nginx's slice module would hold every piece of a long download open, trimmed or not.
local function open_exchange(var, asker)
    -- Origins build CORS headers and links from these two, and often send no Vary. No key of
    -- release 0.1.0 has a line break, so its files, which may be private pages, are never served.
    local key = { var.request_uri, var.http_origin or "", var.http_x_forwarded_host or "" }
    local exchange = Exchange.open(var.request_id, table.concat(key, "\n"), asker)
    ngx.ctx.exchange = exchange
    exchange:look_up()
    local is_whole = exchange.copy and not exchange.copy.is_withdrawn
    if var.http_range and var.http_range ~= "bytes=0-" and not is_whole then
        var.range, var.if_range = var.http_range, var.http_if_range or ""
        exchange.key = table.concat({ exchange.key, var.range, var.if_range }, "\n")
        exchange:look_up()
    end
    exchange.is_refresh = var.remote_addr == "unix:"
    return exchange
end

local function go_through(var, exchange)
    local copy, now, way = exchange.copy, ngx.time(), "stale"
    if copy and copy.expires <= now and now < copy.serves_until and not exchange.is_refresh then
        exchange.wants_refresh = true
    else
        way = herd.join(exchange)
    end
    if memory.is_full() and exchange:has_spare() and not exchange:has_fresh() then
        way = "stale"
    elseif way ~= "stale" and not exchange:has_fresh() then
        if not memory.reserve() then
            return turn_away()
        end
        exchange:look_up() -- it may have waited
    end
    copy = exchange.copy
    if way == "alone" and (not copy or copy.is_withdrawn) then
        return pass_by(var)
    end
    exchange.skips_origin = way == "stale"
    var.key, var.exchange, var.source = exchange.key, exchange.id, "http://_relay"
    if copy then
        exchange.request = copy.expires <= ngx.time() and ngx.req.raw_header()
        var.if_none_match = copy.head:get("ETag") or ""
        var.if_modified_since = copy.head:get("Last-Modified") or ""
    end
end

function cache.request()
    local var, method = ngx.var, ngx.req.get_method()
    contexts[var.connection] = ngx.ctx
    local refusal = origin.refusal()
    if refusal then -- nor is anything served that was stored before
        return refuse(ngx.HTTP_FORBIDDEN, refusal)
    elseif method ~= "GET" and method ~= "HEAD" and method ~= "OPTIONS" then
        return ngx.exit(ngx.HTTP_FORBIDDEN)
    elseif HAS_PATH and viewer.climbs(var.request_uri) then
        return refuse(ngx.HTTP_BAD_REQUEST, "The path has a '..' segment. Ask without it.")
    end
    if var.http_if_none_match then -- it takes precedence, but nginx would ask for both
        ngx.req.clear_header("If-Modified-Since")
    end
    local asker = viewer.identify()
    if method == "OPTIONS" or var.http_authorization then
        return (memory.reserve() and pass_by or turn_away)(var)
    end
    go_through(var, open_exchange(var, asker))
end

-- Gives a response the headers that the origin meant viewers to see.
local function present(exchange, verdict)
    local header = ngx.header
    if verdict == "REVALIDATED" then
        header.age = nil
        for name, values in pairs(exchange.updates) do
            header[name] = not ngx.re.find(name, "^(sledge-|x-accel-|server$)", "jo") and values or nil
        end
    elseif verdict == "HIT" or verdict == "STALE" then
        header.age = ("%d"):format(ngx.time() - store.born(ngx.var.upstream_http_sledge_terms))
    end
    local vary = type(header.vary) == "table" and header.vary or { header.vary }
    if vary[1] and vary[#vary]:find("^Sledge%-") then
        table.remove(vary)
        header.vary = vary
    end
end

-- Makes room for a new response, and returns how its fetch has gone.
local function outcome(exchange, verdict)
    local var, terms = ngx.var, exchange.terms
    local is_fresh = terms and ngx.time() < terms.expires
    if verdict == "STALE" then
        return "failed"
    elseif verdict == "HIT" then
        return "stored"
    elseif not terms then
        return "not stored"
    elseif verdict ~= "REVALIDATED" then
        local length = ngx.status == 204 and 0 or tonumber(var.upstream_http_content_length)
        if not room.reserve(length and length + exchange.head_bytes, is_fresh) then
            return "not stored"
        end
        var.no_room = ""
    end
    return not is_fresh and "not stored" or verdict == "REVALIDATED" and "stored" or "storing"
end

function cache.response()
    local exchange, verdict = ngx.ctx.exchange, ngx.var.upstream_cache_status
    if exchange and ngx.var.pass == "" then
        ngx.var.no_room = "1"
        herd.settle(exchange, outcome(exchange, verdict))
        -- nginx also takes the stale copy if it cannot reach the relay, as when connections run out.
        if verdict == "STALE" and not (exchange.skips_origin or exchange:has_spare()) then
            ngx.var.pass = "1" -- the error page comes through here too
            return ngx.exit(ngx.HTTP_BAD_GATEWAY)
        end
        present(exchange, verdict)
        if exchange.wants_refresh and exchange.request then
            refresh(exchange.file_name, exchange.request)
        end
    end
    if type(ngx.header.location) == "string" then
        ngx.header.location = redirect(ngx.header.location)
    end
end

function cache.done()
    local connection = ngx.var.connection
    ngx.ctx, contexts[connection] = contexts[connection] or {}, nil
    local exchange = ngx.ctx.exchange
    if exchange then
        herd.settle(exchange, "stored") -- if it was cut, another viewer finds nothing and fetches
        exchange:close()
    end
    room.release()
    memory.release()
end

return cache
