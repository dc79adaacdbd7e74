-- Makes nginx's max_size a real bound. nginx writes first and trims up to ten seconds later, so a
-- response is stored only if it fits into the headroom beside all that may not be trimmed yet.
-- Any other is passed through.
local TRIMMED_AFTER_SECONDS = 12
local OVERHEAD_BYTES = 12288 -- nginx's header, and rounding to whole blocks

local room = {}
local headroom = tonumber(os.getenv("HEADROOM"))
local reserved, spooled = 0, 0 -- spools are a part of what is reserved
local stored, oldest, newest = {}, 1, 0

-- nginx counts the files of an earlier container only a minute after its start, and cannot trim
-- them before. Until then, whatever is stored comes on top of them.
local LOADER_DELAY_SECONDS, LOADED_FILES_A_SECOND = 60, 500
local kept_files, kept_bytes = tonumber(os.getenv("KEPT_FILES")), tonumber(os.getenv("KEPT_BYTES"))
local spare = tonumber(os.getenv("MAX_SIZE")) - kept_bytes
local counted_at = kept_files == 0 and 0
    or os.time() + LOADER_DELAY_SECONDS + kept_files / LOADED_FILES_A_SECOND + TRIMMED_AFTER_SECONDS
if spare < 0 then
    newest, reserved = 1, -spare
    stored[1] = { bytes = -spare, trimmed_at = counted_at }
end

local function forget_trimmed()
    while stored[oldest] and stored[oldest].trimmed_at <= ngx.now() do
        if ngx.now() < counted_at then
            if stored[oldest].bytes > spare then
                return
            end
            spare = spare - stored[oldest].bytes
        end
        reserved = reserved - stored[oldest].bytes
        stored[oldest] = nil
        oldest = oldest + 1
    end
end

-- Whether the response may be stored. One of unknown length may not: once nginx stores a response
-- it writes all that the origin sends, and Lua sees only what the viewer has taken of it.
-- One that is stale already may differ at every request, and must not crowd out the others.
function room.reserve(length, is_fresh)
    forget_trimmed()
    if not length or reserved + length + OVERHEAD_BYTES > headroom / (is_fresh and 1 or 4) then
        return false
    end
    ngx.ctx.bytes = length + OVERHEAD_BYTES
    reserved = reserved + ngx.ctx.bytes
    return true
end

function room.release()
    if ngx.ctx.bytes then
        newest = newest + 1
        stored[newest] = { bytes = ngx.ctx.bytes, trimmed_at = ngx.now() + TRIMMED_AFTER_SECONDS }
    end
end

-- Whether this request's spool may grow by so much, and still leave room for its stored copy. A
-- slow viewer keeps a spool for long, so all of them together get only half of the headroom.
function room.spool(bytes)
    forget_trimmed()
    local own = ngx.ctx.spooled or 0
    bytes = bytes + (own == 0 and OVERHEAD_BYTES or 0)
    if spooled + bytes > headroom / 2 or reserved + bytes + (own + bytes) > headroom then
        return false
    end
    ngx.ctx.spooled, spooled, reserved = own + bytes, spooled + bytes, reserved + bytes
    return true
end

-- Whether this request's spool has more than half of what all may have.
function room.is_large()
    return (ngx.ctx.spooled or 0) > headroom / 4
end

function room.unspool()
    local own = ngx.ctx.spooled or 0
    ngx.ctx.spooled, spooled, reserved = nil, spooled - own, reserved - own
end

return room
