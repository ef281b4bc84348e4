-- Keeps an index in step with one of APISIX's lists, by telling it which items came and went.
-- An item is never edited: a changed object is a new item.

local Follower = {}
Follower.__index = Follower

-- `index` has add(item) and remove(item). An object's old item is removed before its new one is added.
function Follower.new(list, index)
    return setmetatable({ list = list, index = index, seen = {}, round = 0 }, Follower)
end

local function add(self, item)
    self.seen[item] = self.round
    self.index:add(item)
end

local function remove(self, item)
    self.seen[item] = nil
    self.index:remove(item)
end

local function replay(self, changes)
    for _, change in ipairs(changes) do
        if change.old and self.seen[change.old] then
            remove(self, change.old)
        end
        if change.new and not self.seen[change.new] then
            add(self, change.new)
        end
    end
end

-- For a list that keeps no log. It looks at every item, but inside none.
local function compare(self, items)
    local seen, round, fresh = self.seen, self.round + 1, {}
    self.round = round
    for _, item in ipairs(items) do
        if seen[item] then
            seen[item] = round
        elseif item and item.value then -- etcd mode leaves `false` where it deleted
            fresh[#fresh + 1] = item
        end
    end
    for item, last_round in pairs(seen) do
        if last_round ~= round then
            remove(self, item)
        end
    end
    for _, item in ipairs(fresh) do
        add(self, item)
    end
end

function Follower:catch_up()
    local list = self.list
    if list.conf_version == self.version then
        return
    end
    local changes = self.version and list.changes_since and list:changes_since(self.version)
    if changes then
        replay(self, changes)
    else
        compare(self, list.values or {})
    end
    self.version = list.conf_version
end

return Follower
