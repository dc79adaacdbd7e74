-- Viewers who ask for one object at once wait for the first one's fetch. If its response is not
-- stored, they all go to the origin together. nginx's own lock would let them through one by one,
-- half a second apart, and holds nobody back from a copy that has expired.
local store = require("store")

local LONGEST_WAIT_SECONDS = 15
local POLL_SECONDS = 0.01
local MOST_ROUNDS = 2 -- a download may be cut, or take longer than the object's lifetime

local herd = {}
local fetches = {}

-- Lets the others go, if this exchange was the first: "stored", "not stored" or "failed".
-- With "storing" they wait on.
function herd.settle(exchange, outcome)
    if fetches[exchange.herd] == exchange then
        exchange.outcome = outcome
        if outcome ~= "storing" then
            fetches[exchange.herd] = nil
        end
    end
end

local function wait_for(first, deadline)
    while fetches[first.herd] == first and ngx.now() < deadline do
        ngx.sleep(POLL_SECONDS)
        -- The file is whole long before a slow viewer has read it. One of those who wait looks.
        if first.outcome == "storing" and ngx.now() >= (first.next_look or 0) then
            first.next_look = ngx.now() + POLL_SECONDS
            local copy = store.find(first.key, first.viewer.headers)
            if copy and copy.id == first.id then
                herd.settle(first, "stored")
            end
        end
    end
    return first.outcome
end

-- Waits for others' fetches, and says how this request goes on: "cache" as nginx sees fit, "stale"
-- with the stored copy, "alone" beside others who fetch the same.
function herd.join(exchange)
    local deadline, circle, rounds = ngx.now() + LONGEST_WAIT_SECONDS, "", 0
    while ngx.now() < deadline and rounds < MOST_ROUNDS do
        if exchange:has_fresh() then
            return "cache"
        end
        local name = exchange.file_name .. circle
        local first = fetches[name]
        if not first then
            exchange.herd, fetches[name] = name, exchange
            return "cache"
        elseif first.is_refresh and exchange:has_spare() then
            return "stale"
        end
        local outcome = wait_for(first, deadline)
        exchange:look_up()
        if outcome == "failed" and exchange:has_spare() then
            return "stale"
        elseif outcome == "stored" then
            rounds = rounds + 1
        elseif first.viewer.digest == exchange.viewer.digest then
            break
        else -- the first one's credential may have been the reason
            circle = exchange.viewer.digest
        end
    end
    return "alone"
end

return herd
