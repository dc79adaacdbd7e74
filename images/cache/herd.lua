-- Viewers who ask for one object at once wait for the first one's headers. If that response is
-- stored, nginx's own lock has them read it. If not, they all go to the origin together: the lock
-- would let them through one by one, half a second apart.
local LONGEST_WAIT_SECONDS = 15
local POLL_SECONDS = 0.01

local herd = {}
local fetches = {}

-- Whether this request is to pass the cache by.
function herd.join(key)
    local fetch = fetches[key]
    if not fetch then
        fetches[key] = { key = key }
        ngx.ctx.fetch = fetches[key]
        return false
    end
    local deadline = ngx.now() + LONGEST_WAIT_SECONDS
    while fetch.stored == nil and ngx.now() < deadline do
        ngx.sleep(POLL_SECONDS)
    end
    return fetch.stored == false
end

-- Lets the others go, if this request was the first.
function herd.settle(stored)
    local fetch = ngx.ctx.fetch
    if fetch and fetch.stored == nil then
        fetch.stored = stored
        fetches[fetch.key] = nil
    end
end

return herd
