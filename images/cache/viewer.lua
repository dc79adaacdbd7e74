-- Who asks, and for what. No list could name every header that carries a credential, so this lists
-- those that carry none, and any other tells viewers apart.
local function any_of(patterns)
    return "^(" .. patterns:match("%S.*%S"):gsub("%s+", "|") .. ")$"
end

-- What browsers and players send by themselves.
local ORDINARY = any_of([[
    accept accept-(charset|encoding|language) cache-control connection content-length dnt host
    icy-metadata if-(match|modified-since|none-match|range|unmodified-since) keep-alive origin
    pragma priority range referer save-data sec-(ch-.*|fetch-.*|gpc|purpose) te
    upgrade-insecure-requests user-agent via
]])
-- The origin never sees these, so no answer depends on them. Proxies and players give most of them
-- a new value for each viewer. With the last line's, some servers take another path or method.
local WITHHELD = any_of([[
    forwarded x-(original-)?forwarded-for x-real-ip true-client-ip cf-(connecting-ip|ray)
    x-request-(id|start) x-amzn-trace-id x-cloud-trace-context x-envoy-.* x-b3-.* b3 baggage
    trace(parent|state) cmcd-.* x-playback-session-id sledge-.*
    x-(original|rewrite)-ur[il] x-forwarded-uri x-(http-)?method(-override)?
]])
local CREDENTIAL = "auth|cert|cookie|credential|jwt|key|pass|secret|session|sign|token|user"
local MOST_DECODINGS = 4

local viewer = {}

-- Adds two digests to the request's headers, on which policy.lua lets a stored copy vary.
function viewer.identify()
    local headers = ngx.req.get_headers(0)
    local exact, secrets, has_credential = {}, {}, false
    for name, value in pairs(headers) do
        if ngx.re.find(name, WITHHELD, "jo") then
            ngx.req.clear_header(name)
        elseif not ngx.re.find(name, ORDINARY, "jo") then
            value = type(value) == "table" and table.concat(value, "\r") or value
            local is_credential = ngx.re.find(name, CREDENTIAL, "jo") ~= nil
            -- A number below 100 is no secret, though a proxy's X- header may name a user by it.
            local is_trivial = value:find("^%d%d?$") and not is_credential and not name:find("^x%-")
            table.insert(exact, name .. ":" .. value)
            table.insert(secrets, name .. ":" .. (is_trivial and "" or value))
            has_credential = has_credential or is_credential
        end
    end
    for name, lines in pairs({ ["Sledge-Exact"] = exact, ["Sledge-Secrets"] = secrets }) do
        table.sort(lines)
        ngx.req.set_header(name, ngx.encode_base64(ngx.sha1_bin(table.concat(lines, "\n"))))
    end
    headers = ngx.req.get_headers(0)
    return {
        headers = headers,
        digest = headers["sledge-exact"],
        has_credential = has_credential,
        forbids_storing = (ngx.var.http_cache_control or ""):lower():find("no%-store") ~= nil,
        asks_for_playlist = ngx.re.find(ngx.var.uri, [[\.(m3u8?|mpd)$]], "joi") ~= nil,
    }
end

-- Whether some server would read a step upwards in this target. Servers differ in how often they
-- decode it and in what ends a segment, so no one way of resolving the steps is safe.
function viewer.climbs(target)
    local path = target:match("^[^?]*")
    for _ = 1, MOST_DECODINGS do
        local decoded = ngx.unescape_uri(path)
        if decoded == path then
            return (path:gsub("[\t\r\n]", "") .. "/"):find("[/\\]%.%.[/\\;?# %z]") ~= nil
        end
        path = decoded
    end
    return true
end

return viewer
