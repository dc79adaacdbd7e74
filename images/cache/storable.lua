-- Whether the origin's headers let the cache keep this response. nginx has the last word, but
-- gives it too late to spare a reservation or a wait.

-- The seconds that the origin states, by nginx's order of precedence.
local function lifetime(var, control)
    local stated = var.upstream_http_x_accel_expires
        or control:match("s%-maxage=(%d+)")
        or control:match("max%-age=(%d+)")
    if stated then
        return tonumber(stated) or math.huge -- X-Accel-Expires may give a moment
    end
    local expires = var.upstream_http_expires
    return expires and (ngx.parse_http_time(expires) or 0) - ngx.time()
end

return function()
    local var = ngx.var
    local control = (var.upstream_http_cache_control or ""):lower()
    local refuses = control:find("no%-cache") or control:find("no%-store") or control:find("private")
    if refuses or var.upstream_http_set_cookie or var.upstream_http_vary == "*"
        or var.upstream_http_x_accel_buffering == "no" then
        return false
    end
    local seconds = lifetime(var, control)
    if seconds then
        return seconds > 0
    end
    -- A playlist that its name does not give away would stand still for ttlSeconds.
    local kind = (var.upstream_http_content_type or ""):lower()
    local is_playlist = kind:find("mpegurl") or (kind:find("[/+]xml") and not kind:find("^image/"))
    return (ngx.status == 200 or ngx.status == 206) and (not is_playlist or var.playlist == "1")
end
