-- Gives a length to a response that came in chunks, so that the cache can make room for it.
--
-- nginx decides at the headers whether to store, and cannot stop once it has begun. So the relay
-- holds such a response back in a spool file. If it ends in time and within the room, it goes on
-- with a Content-Length. Any other goes on as it came, whole, and is not stored.
local room = require("room")

local LONGEST_HOLD_SECONDS = 10 -- a live segment is shorter, and the herd waits longer
local SPARED_SECONDS = 60 -- after a hold in vain, for the next viewers of that object
local PIECE_BYTES = 65536

local sizing = {}
local held_in_vain = assert(require("resty.lrucache").new(1000))

function sizing.is_worth_holding(head)
    local kind = (head:get("Content-Type") or ""):lower()
    local is_endless = kind:find("^multipart/x%-mixed%-replace") or kind:find("^text/event%-stream")
    return head:get("Transfer-Encoding") and not is_endless
        and not held_in_vain:get(ngx.var.request_uri)
end

-- Spools what comes. Returns whether that was all, and the piece for which there was no room.
local function hold(proxy, spool)
    local deadline = ngx.req.start_time() + LONGEST_HOLD_SECONDS
    while ngx.now() < deadline do
        proxy:settimeout(math.ceil((deadline - ngx.now()) * 1000))
        local piece, fault = proxy:receiveany(PIECE_BYTES)
        if not piece or not room.spool(#piece) then
            return fault == "closed", piece
        end
        assert(spool:write(piece))
    end
end

-- Calls `visit` with the size of each chunk, which it must pass. False if the last one is missing.
local function each_chunk(spool, visit)
    spool:seek("set")
    for line in spool:lines() do
        local size = tonumber(line, 16)
        if not size or size == 0 then
            return size == 0
        end
        visit(size)
        spool:seek("cur", #"\r\n")
    end
    return false
end

local function send_sized(cache, head, spool)
    local length = 0
    local is_whole = each_chunk(spool, function(size)
        length = length + size
        spool:seek("cur", size)
    end)
    if is_whole then
        cache:send((head:gsub("\nTransfer%-Encoding: chunked", "\nContent-Length: " .. length)))
        each_chunk(spool, function(size)
            cache:send(spool:read(size)) -- none is larger than the proxy's buffer
        end)
    end
    return is_whole
end

-- Returns whether more of the response may follow.
function sizing.send_held(cache, head, proxy)
    local name = "temp/spool-" .. ngx.var.connection
    local spool = assert(io.open(name, "w+b"))
    os.remove(name)
    ngx.ctx.spool = spool
    local ended, surplus = hold(proxy, spool)
    -- A small one that met a lack of room was not to blame, and may fit next time.
    if not ended and (not surplus or room.is_large()) then
        held_in_vain:set(ngx.var.request_uri, true, SPARED_SECONDS)
    end
    if not (ended and send_sized(cache, head, spool)) then
        spool:seek("set")
        local piece = head
        while piece and cache:send(piece) do
            piece = spool:read(PIECE_BYTES)
        end
        cache:send(surplus or "")
    end
    sizing.drop_spool()
    return not ended
end

function sizing.drop_spool()
    if io.type(ngx.ctx.spool) == "file" then
        ngx.ctx.spool:close()
        room.unspool()
    end
end

return sizing
