-- What is stored, and under which key: nginx calls these in the three phases of a request.
local herd, redirect, room = require("herd"), require("redirect"), require("room")
local origin, storable = require("origin"), require("storable")

local FROM_CACHE = { HIT = true, STALE = true, UPDATING = true }
local cache = {}

local function is_stored(key)
    local file = io.open("cache/" .. ngx.md5(key))
    return file and file:close()
end

-- A range is cut from the whole object if that is here. Otherwise it is fetched and stored by
-- itself. nginx's slice module would hold every piece of a long download open, trimmed or not.
function cache.request()
    local var, method = ngx.var, ngx.req.get_method()
    local refusal = origin.refusal()
    if refusal then -- nor is anything served that was stored before
        ngx.status, ngx.header.content_type = ngx.HTTP_FORBIDDEN, "text/plain"
        ngx.say(refusal)
        return ngx.exit(ngx.HTTP_OK) -- the status has been sent
    elseif method == "OPTIONS" or var.http_authorization then
        var.pass, var.range, var.if_range = "1", var.http_range or "", var.http_if_range or ""
        return
    elseif method ~= "GET" and method ~= "HEAD" then
        return ngx.exit(ngx.HTTP_FORBIDDEN)
    end
    -- Some origins send CORS headers only to those who say where they are from, and no Vary.
    var.key = var.request_uri .. "\t" .. (var.http_origin or "")
    if var.http_range and var.http_range ~= "bytes=0-" and not is_stored(var.key) then
        var.range, var.if_range = var.http_range, var.http_if_range or ""
        var.key = table.concat({ var.key, var.range, var.if_range }, "\t")
    end
    if herd.join(var.key) then
        var.pass = "1"
    else
        var.source = "http://_sizing"
    end
end

function cache.response()
    local var = ngx.var
    local hit = FROM_CACHE[var.upstream_cache_status]
    local length = tonumber(var.upstream_http_content_length)
    local storing = not hit and var.pass ~= "1" and storable() and room.reserve(length)
    var.no_room = storing and "" or "1"
    herd.settle(hit or storing or false)
    if type(ngx.header.location) == "string" then
        ngx.header.location = redirect(ngx.header.location)
    end
end

function cache.done()
    herd.settle(true) -- the first viewer left before the answer, so another takes the lock
    room.release()
end

return cache
