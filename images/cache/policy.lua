-- RFC 9111's rules for a shared cache: whether a response may be stored, for whom, and how long.
-- nginx's own rules ignore Age and must-revalidate, so it is told only the outcome.
local Head = require("head")

local TTL_SECONDS = tonumber(os.getenv("TTL"))
local PLAYLIST_SECONDS = 2 -- it changes with every segment, and plain web servers do not say so
local FOREVER = 2 ^ 31
local LONGEST_VARY = 128 - #", Sledge-Viewer" -- nginx stores none that is longer
local ABOUT_THE_REQUEST = { [304] = true, [412] = true, [416] = true }
local HTTP_DATES = {
    "^%a%a%a, %d%d %a%a%a %d%d%d%d %d%d:%d%d:%d%d GMT$",
    "^%a+day, %d%d%-%a%a%a%-%d%d %d%d:%d%d:%d%d GMT$",
    "^%a%a%a %a%a%a [ %d]%d %d%d:%d%d:%d%d %d%d%d%d$",
}

local function seconds(text)
    return text and text:find("^%d+$") and math.min(tonumber(text), FOREVER) or nil
end

local function moment(text)
    for _, format in ipairs(HTTP_DATES) do
        if text and text:find(format) then
            return ngx.parse_http_time(text)
        end
    end
end

-- The arguments of Cache-Control by name. Quoted text is no directive, whatever it holds.
local function directives(head)
    local text = (head:get("Cache-Control") or ""):gsub("\\.", ""):gsub('"[^"]*"', function(quoted)
        return quoted:match('^"(%d+)"$') or "?"
    end)
    local found = {}
    for directive in Head.members((text:gsub(";", ","))) do
        local name, argument = directive:match("^([^=]*)=?(.*)$")
        found[name] = found[name] or argument
    end
    return found
end

-- Nil if the origin states none. One that cannot be read is 0.
local function stated_lifetime(head, control, now)
    local for_nginx, expires = head:get("Sledge-Accel-Expires"), head:get("Expires")
    local max_age = control["s-maxage"] or control["max-age"]
    if control["no-cache"] then
        return 0
    elseif for_nginx then
        return seconds(for_nginx) or (seconds(for_nginx:match("^@(.*)")) or 0) - now
    elseif max_age then
        return seconds(max_age) or 0
    elseif expires then
        return (moment(expires) or 0) - (moment(head:get("Date")) or now)
    elseif (head:get("Pragma") or ""):lower():find("no%-cache") then
        return 0
    end
end

local function guessed_lifetime(head, viewer)
    if head.status ~= 200 and head.status ~= 206 then
        return nil
    elseif viewer.asks_for_playlist then
        return PLAYLIST_SECONDS
    end
    -- A playlist that its name does not give away would stand still for ttlSeconds.
    local kind = (head:get("Content-Type") or ""):lower()
    local is_playlist = kind:find("mpegurl") or (kind:find("[/+]xml") and not kind:find("^image/"))
    return not is_playlist and TTL_SECONDS or nil
end

local function is_refused(head, control)
    for name in Head.members(head:get("Vary")) do
        if name == "*" then
            return true
        end
    end
    return control["no-store"] or control.private or head:get("Set-Cookie")
        or head:get("X-Accel-Buffering") == "no" or #(head:get("Vary") or "") > LONGEST_VARY
        or head.status < 200 or ABOUT_THE_REQUEST[head.status]
end

-- The terms on which the response may be stored, or nil. `delay` is how long the origin took.
--   born          when its age was 0
--   expires       the first second in which it is stale
--   serves_until  until then it is served at once, and fetched again in the background
--   spare_until   until then it stands in for an origin that fails
--   vary          the digest of viewer.lua that another viewer must match
return function(head, viewer, now, delay)
    local control = directives(head)
    local is_public = control.public or control["s-maxage"]
    if is_refused(head, control) or viewer.forbids_storing
        or (viewer.has_credential and not is_public) then
        return nil
    end
    local stated = stated_lifetime(head, control, now)
    local lifetime = stated or guessed_lifetime(head, viewer)
    if not lifetime then
        return nil
    end
    local born = now - delay - (seconds(Head.members(head:get("Age"))()) or 0)
    local expires = (stated and born or now) + lifetime
    local never_stale = lifetime <= 0 or control["must-revalidate"] or control["proxy-revalidate"]
        or control["s-maxage"]
    local function stale_until(directive, default)
        return never_stale and 0 or expires + (seconds(control[directive]) or default)
    end
    return {
        born = born,
        expires = expires,
        serves_until = stale_until("stale-while-revalidate", 0),
        spare_until = stale_until("stale-if-error", FOREVER),
        vary = not is_public and "Sledge-Viewer" or nil,
    }
end
