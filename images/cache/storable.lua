-- Whether the origin's headers let the cache keep this response.
return function()
    local var = ngx.var
    local control = (var.upstream_http_cache_control or ""):lower()
    local kind = (var.upstream_http_content_type or ""):lower()
    local has_lifetime = control:find("max%-?age=") or var.upstream_http_expires
    -- A playlist that its name does not give away would stand still for ttlSeconds.
    local is_playlist = kind:find("mpegurl") or (kind:find("[/+]xml") and not kind:find("^image/"))
    local refuses = control:find("no%-cache") or control:find("no%-store") or control:find("private")
    return not (refuses or var.upstream_http_set_cookie)
        and (has_lifetime or ngx.status == 200 or ngx.status == 206)
        and (has_lifetime or not is_playlist or var.playlist == "1")
end
