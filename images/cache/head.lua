-- A response's status line and header fields, in their order.
local Head = {}
Head.__index = Head

function Head.parse(text)
    local status_line, rest = text:match("^([^\r\n]*)(.*)$")
    local head = { status_line = status_line, status = tonumber(status_line:match(" (%d+)")) }
    for name, value in rest:gmatch("\n([^:\r\n]+):[ \t]*([^\r\n]*)") do
        table.insert(head, { name = name, key = name:lower(), value = value })
    end
    return setmetatable(head, Head)
end

-- The members of a list such as Vary, in lower case.
function Head.members(list)
    return (list or ""):lower():gmatch("[^%s,]+")
end

function Head:values(name)
    local key, values = name:lower(), {}
    for _, field in ipairs(self) do
        if field.key == key then
            table.insert(values, field.value)
        end
    end
    return values
end

-- All the lines of that name as one, or nil.
function Head:get(name)
    local values = self:values(name)
    return values[1] and table.concat(values, ", ")
end

function Head:add(name, value)
    table.insert(self, { name = name, key = name:lower(), value = value })
end

-- Replaces all the lines of that name. With no value, it removes them.
function Head:set(name, value)
    local key = name:lower()
    for index = #self, 1, -1 do
        if self[index].key == key then
            table.remove(self, index)
        end
    end
    if value then
        self:add(name, value)
    end
end

function Head:text()
    local lines = { self.status_line }
    for _, field in ipairs(self) do
        table.insert(lines, field.name .. ": " .. field.value)
    end
    return table.concat(lines, "\r\n") .. "\r\n\r\n"
end

return Head
