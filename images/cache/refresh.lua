-- Asks the cache for an object again, with no viewer waiting. So a slow origin still renews its
-- copies, though viewers get the stored one after a few seconds.
local MOST_AT_ONCE = 32
local LONGEST_WAIT_MS = 90000

local running, count = {}, 0

local function ask(_, file_name, request)
    local cache = ngx.socket.tcp()
    cache:settimeout(LONGEST_WAIT_MS)
    if cache:connect("unix:temp/refresh.sock") and cache:send(request) then
        cache:receive()
    end
    cache:close()
    running[file_name], count = nil, count - 1
end

-- `request` is a viewer's raw head. For a HEAD, nginx fetches and stores the body too.
return function(file_name, request)
    if not running[file_name] and count < MOST_AT_ONCE
        and ngx.timer.at(0, ask, file_name, (request:gsub("^%s*GET", "HEAD"))) then
        running[file_name], count = true, count + 1
    end
end
