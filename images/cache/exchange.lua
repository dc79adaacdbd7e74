-- One request on its way through the cache, and what the origin's answer does to the stored copy.
-- The steps inside this process find it by the id in the header Sledge-Exchange.
local Head, policy, store = require("head"), require("policy"), require("store")

-- These describe the stored bytes, or chose them, so a 304 cannot change them.
local FIXED = {
    connection = true, ["content-encoding"] = true, ["content-length"] = true,
    ["content-range"] = true, etag = true, ["transfer-encoding"] = true, vary = true,
}

local Exchange = {}
Exchange.__index = Exchange
local under_way = {}

function Exchange.open(id, key, viewer)
    under_way[id] = setmetatable({ id = id, key = key, viewer = viewer }, Exchange)
    return under_way[id]
end

function Exchange.of_this_request()
    return under_way[ngx.var.http_sledge_exchange]
end

function Exchange:close()
    under_way[self.id] = nil
end

function Exchange:look_up()
    self.copy, self.file_name = store.find(self.key, self.viewer.headers)
end

function Exchange:has_fresh()
    return self.copy ~= nil and ngx.time() < self.copy.expires
end

function Exchange:has_spare()
    return self.copy ~= nil and ngx.time() < self.copy.spare_until
end

local function varies_on_all(head, names)
    local known = {}
    for name in Head.members(head:get("Vary")) do
        known[name] = true
    end
    for name in Head.members(names) do
        if not known[name] then
            return false
        end
    end
    return true
end

-- A 304 renews the copy with its headers. If the result may not be stored, only this viewer gets it.
function Exchange:renew(answer, delay)
    local merged = Head.parse(self.copy.text)
    merged:set("Age")
    self.updates = {}
    for _, field in ipairs(answer) do
        if not FIXED[field.key] then
            if not self.updates[field.key] then
                self.updates[field.key] = answer:values(field.key)
                merged:set(field.key)
            end
            merged:add(field.name, field.value)
        end
    end
    local terms = policy(merged, self.viewer, ngx.time(), delay)
    if terms and varies_on_all(merged, (answer:get("Vary") or "") .. "," .. (terms.vary or ""))
        and store.rewrite(self.copy, merged, terms) then
        self.terms = terms
        answer:set("X-Accel-Expires", merged:get("X-Accel-Expires"))
    else
        store.withdraw(self.copy)
        answer:set("X-Accel-Expires", "@1")
    end
end

-- Labels a response that may be stored. One that is stale already is worth it only if it can be
-- validated, and not worth a wait for its length.
function Exchange:admit(answer, delay)
    local terms = policy(answer, self.viewer, ngx.time(), delay)
    local can_validate = answer:get("ETag") or answer:get("Last-Modified")
    if terms and (terms.expires > ngx.time() or (can_validate and answer:get("Content-Length"))) then
        if terms.vary then
            answer:add("Vary", terms.vary)
        end
        store.label(answer, self.id, terms)
        self.terms, self.head_bytes = terms, #self.key + #answer:text()
    end
end

-- Prepares the origin's head for nginx. False if the stored copy is to stand in for it.
function Exchange:take(answer, delay)
    local has_failed = answer.status >= 500 or answer.status == 408 or answer.status == 429
    if has_failed and self:has_spare() then
        return false
    end
    for name in Head.members(self.hop_by_hop) do
        if not FIXED[name] then
            answer:set(name)
        end
    end
    answer:set("Sledge-Terms")
    answer:set("Sledge-Accel-Expires", answer:get("X-Accel-Expires"))
    answer:set("X-Accel-Expires")
    if answer.status == 304 and self.copy then
        self:renew(answer, delay)
    else
        if self.copy and not has_failed then
            store.withdraw(self.copy)
        end
        self:admit(answer, delay)
    end
    return true
end

return Exchange
