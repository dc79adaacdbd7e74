-- Keeps downloads from the origin within the share's memory. One whose viewer stops reading holds
-- nginx's buffers and the kernel's, and both count against the container's limit.
local ffi = require("ffi")

local BASE_BYTES = 16e6 -- nginx and its launcher, idle
local DOWNLOAD_BYTES = 750e3
local FEWEST_DOWNLOADS, MOST_DOWNLOADS = 4, 450 -- nginx.conf has connections for no more
local LONGEST_WAIT_SECONDS = 15
local POLL_SECONDS = 0.02
local UNSENT_BYTES = 65536
local IPPROTO_TCP, TCP_NOTSENT_LOWAT = 6, 25

local memory = {}
local limit = tonumber(os.getenv("SLEDGE_MEMORY_BYTES") or "") or math.huge
local room = limit - BASE_BYTES - tonumber(os.getenv("KEYS_MEGABYTES")) * 1e6
local fitting = math.floor(room / DOWNLOAD_BYTES)
local places = math.max(FEWEST_DOWNLOADS, math.min(MOST_DOWNLOADS, fitting))

function memory.is_full()
    return places == 0
end

-- Waits for a place among the downloads, and says whether this request has got one.
function memory.reserve()
    local deadline = ngx.now() + LONGEST_WAIT_SECONDS
    while places == 0 do
        if ngx.now() >= deadline then
            return false
        end
        ngx.sleep(POLL_SECONDS)
    end
    places, ngx.ctx.has_place = places - 1, true
    return true
end

function memory.release()
    places = places + (ngx.ctx.has_place and 1 or 0)
end

-- The kernel would queue 4 MB for each viewer. nginx's sndbuf would also slow a distant viewer, and
-- it has no setting for this option. Its listeners are among its first files, and hand it down.
function memory.shorten_queues()
    ffi.cdef("int setsockopt(int, int, int, const void *, unsigned);")
    local bytes = ffi.new("int[1]", UNSENT_BYTES)
    for file = 3, 31 do
        ffi.C.setsockopt(file, IPPROTO_TCP, TCP_NOTSENT_LOWAT, bytes, ffi.sizeof(bytes))
    end
end

return memory
