-- Keeps a viewer whom the origin redirects under the cache, wherever the cache serves the target.
local scheme, host = os.getenv("SCHEME"), os.getenv("HOST"):lower()
local port, prefix = os.getenv("PORT"), os.getenv("PREFIX")
local default_port = scheme == "https" and ":443" or ":80"

local function with_port(authority)
    return authority:match(":%d+$") and authority or authority .. default_port
end

return function(location)
    local its_scheme, authority, path = location:match("^(%a*):?//([^/?#]*)(.*)$")
    if authority then
        local same_scheme = its_scheme == "" or its_scheme:lower() == scheme
        if not same_scheme or with_port(authority:lower()) ~= with_port(host .. port) then
            return location
        end
    elseif location:sub(1, 1) == "/" then
        path = location
    else
        return location -- relative, so it stays under the cache
    end
    local rest = path:sub(#prefix + 1)
    if path:sub(1, #prefix) == prefix and (rest == "" or rest:match("^[/?#]")) then
        return "/" .. rest:gsub("^/+", "") -- two slashes would name a host
    end
    return scheme .. "://" .. host .. port .. path
end
