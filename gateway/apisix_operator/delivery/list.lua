-- One section as APISIX reads it: `values`, `values_hash`, `conf_version` and `get`. It also remembers what changed.

local List = {}
List.__index = List

-- History keeps old objects alive, so it is bounded in bytes: 4,096 changes, or fewer large ones.
local LEAST_WEIGHT = 512
local HISTORY_WEIGHT = 4096 * LEAST_WEIGHT

-- `make_item(record)` gives APISIX's form of a record, or nil to keep the earlier one.
function List.new(make_item)
    return setmetatable({
        values = {},
        values_hash = {},
        conf_version = 0,
        make_item = make_item,
        history = {},
        weight = 0,
    }, List)
end

function List:get(id)
    local position = self.values_hash[tostring(id)]
    return position and self.values[position]
end

local function note(self, id, old, new, size)
    local step = self.step or { from = self.conf_version, weight = 0 }
    step[#step + 1] = { id = id, old = old, new = new }
    step.weight = step.weight + math.max(size, LEAST_WEIGHT)
    self.step = step
end

function List:put(id, item, size)
    local position = self.values_hash[id] or #self.values + 1
    note(self, id, self.values[position], item, size)
    self.values[position], self.values_hash[id] = item, position
end

function List:remove(id)
    local values, position = self.values, self.values_hash[id]
    if position then
        note(self, id, values[position], nil, 0)
        local last = values[#values]
        values[position], self.values_hash[last.value.id] = last, position
        values[#values], self.values_hash[id] = nil, nil
    end
end

-- Ends a run of `put` and `remove`.
function List:seal(version)
    local step, history = self.step, self.history
    if not step then
        return
    end
    history[#history + 1] = step
    self.conf_version, self.weight, self.step = version, self.weight + step.weight, nil
    while self.weight > HISTORY_WEIGHT and history[2] do
        self.weight = self.weight - table.remove(history, 1).weight
    end
end

-- `{ old, new }` for each object that differs from when the list had that version, or nil if that is too long ago.
function List:changes_since(version)
    local history, first = self.history, #self.history + 1
    if version ~= self.conf_version then
        repeat
            first = first - 1
            if first == 0 then
                return nil
            end
        until history[first].from == version
    end
    local changes, seen = {}, {}
    for position = first, #history do
        for _, change in ipairs(history[position]) do
            if not seen[change.id] then
                seen[change.id] = true
                local new = self:get(change.id)
                changes[#changes + 1] = (change.old or new) and { old = change.old, new = new }
            end
        end
    end
    return changes
end

return List
