-- The heads of nginx's stored copies. nginx neither shows one before it asks the origin, nor
-- updates one after a 304, so this does both. A file is a record, the key, the head and the body.
local Head = require("head")

local RECORD_BYTES = 1024 -- at most
local SPARE_BYTES = 256 -- by which a head can grow in place
local TERMS = "^(%x+) (%S+) (%S+) (%S+) (%S+)"
local LISTS = { ["accept-charset"] = true, ["accept-encoding"] = true, ["accept-language"] = true }

local store = {}

local function read(name, key)
    local file = io.open("cache/" .. name, "rb")
    if not file then
        return nil
    end
    local record, lines = file:read(RECORD_BYTES + #key) or "", {}
    local _, offset = record:find("\nKEY: " .. key .. "\n", 1, true)
    if offset then
        file:seek("set", offset)
        repeat
            local line = file:read("*l")
            table.insert(lines, line)
        until not line or line == "\r"
    end
    file:close()
    local text = table.concat(lines, "\n") .. "\n"
    local head = Head.parse(text)
    local id, born, expires, serves_until, spare_until = (head:get("Sledge-Terms") or ""):match(TERMS)
    return id and {
        name = name, key = key, id = id, record = record:sub(1, offset), text = text, head = head,
        born = tonumber(born), expires = tonumber(expires), is_withdrawn = born == "0",
        serves_until = tonumber(serves_until), spare_until = tonumber(spare_until),
    }
end

-- As ngx_http_file_cache_vary. nginx alone picks what is served, so a slip here leaks nothing.
local function variant(key, vary, headers)
    local parts = { ngx.md5_bin(key) }
    for name in Head.members(vary) do
        local value = rawget(headers, name) or ""
        value = type(value) == "table" and table.concat(value, LISTS[name] and "," or "") or value
        value = LISTS[name] and value:gsub("[ ,]+", ","):gsub("^,", ""):gsub(",$", "") or value
        table.insert(parts, name .. ":" .. value .. "\r\n")
    end
    return table.concat(parts)
end

-- The copy for a request with these headers, if there is one, and the name that its file has.
function store.find(key, headers)
    local name = ngx.md5(key)
    local first = read(name, key)
    local vary = first and first.head:get("Vary")
    if not Head.members(vary)() then
        return first, name
    end
    local wanted = variant(key, vary, headers)
    if first.record:find(ngx.md5_bin(wanted), 1, true) then
        return first, name
    end
    name = ngx.md5(wanted)
    return read(name, key), name
end

-- Writes policy.lua's terms into a head: all for this module, and the expiry for nginx.
function store.label(head, id, terms, spare_bytes)
    local times = ("%s %d %d %d %d "):format(
        id, terms.born, terms.expires, terms.serves_until, terms.spare_until
    )
    head:set("Sledge-Terms", times .. ("-"):rep(spare_bytes or SPARE_BYTES))
    -- nginx counts the second that it is given as fresh, and takes 0 for "do not store".
    head:set("X-Accel-Expires", ("@%d"):format(math.max(1, terms.expires - 1)))
end

-- Replaces a copy's head in place. False if the new one is too long, or the copy is gone.
function store.rewrite(copy, head, terms)
    local current = read(copy.name, copy.key)
    store.label(head, copy.id, terms, 0)
    local spare_bytes = #copy.text - #head:text()
    local file = spare_bytes >= 0 and current and current.id == copy.id
        and io.open("cache/" .. copy.name, "r+b")
    if not file then
        return false
    end
    store.label(head, copy.id, terms, spare_bytes)
    file:seek("set", #copy.record)
    file:write(head:text())
    return file:close()
end

-- Leaves a copy that can be neither served nor validated. Its file is nginx's to delete.
function store.withdraw(copy)
    local head = Head.parse(copy.text)
    head:set("ETag")
    head:set("Last-Modified")
    store.rewrite(copy, head, { born = 0, expires = 0, serves_until = 0, spare_until = 0 })
end

function store.born(label)
    return tonumber((select(2, label:match(TERMS))))
end

return store
