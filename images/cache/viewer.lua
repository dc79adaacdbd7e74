-- Who asks, and for what. No list could name every header that carries a credential, so this lists
-- those that carry none, and any other tells viewers apart.
local function any_of(patterns)
    return "^(" .. patterns:match("%S.*%S"):gsub("%s+", "|") .. ")$"
end

-- What browsers and players send by themselves, and the counters of clients that ask again.
local ORDINARY = any_of([[
    accept accept-(charset|encoding|language) cache-control connection content-length dnt host
    icy-metadata if-(match|modified-since|none-match|range|unmodified-since) keep-alive origin
    pragma priority range referer save-data sec-(ch-.*|fetch-.*|gpc|purpose) te
    upgrade-insecure-requests user-agent via
    (x-)?(req(uest)?-num(ber)?|retry-(attempt|count))
]])
-- The origin never sees these, so no answer depends on them. Proxies and players give most of them
-- a new value for each viewer. With the last line's, some servers take another path or method.
local WITHHELD = any_of([[
    forwarded x-(original-)?forwarded-for x-real-ip (x|true|fastly)-client-ip x-client-port
    cf-(connecting-ip(v6)?|ray) cloudfront-viewer-address x-azure-(clientip|ref|socketip)
    x-(kong-)?request-id x-correlation-id x-request-start x-amz-cf-id x-timer x-varnish x-envoy-.*
    (x-amzn|x-appgw|uber)-trace-id x-cloud-trace-context x-b3-.* b3 baggage trace(parent|state)
    sentry-trace x-datadog-.* newrelic cmcd-.* x-playback-session-id sledge-.*
    audit-id kubectl-(command|session)
    x-(original|rewrite)-ur[il] x-forwarded-uri x-(http-)?method(-override)?
]])
local CREDENTIAL = "auth|cert|cookie|credential|jwt|key|pass|secret|session|sign|token|user"
local MOST_DECODINGS = 4

local viewer = {}

-- Adds a digest of the other headers to the request, on which policy.lua lets a stored copy vary.
function viewer.identify()
    local headers, lines, has_credential = ngx.req.get_headers(0), {}, false
    for name, value in pairs(headers) do
        if ngx.re.find(name, WITHHELD, "jo") then
            ngx.req.clear_header(name)
            headers[name] = nil
        elseif not ngx.re.find(name, ORDINARY, "jo") then
            value = type(value) == "table" and table.concat(value, "\r") or value
            table.insert(lines, name .. ":" .. value)
            has_credential = has_credential or ngx.re.find(name, CREDENTIAL, "jo") ~= nil
        end
    end
    table.sort(lines)
    local digest = ngx.encode_base64(ngx.sha1_bin(table.concat(lines, "\n")))
    ngx.req.set_header("Sledge-Viewer", digest)
    headers["sledge-viewer"] = digest
    return {
        headers = headers,
        digest = digest,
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
