-- Keeps an index in step with one of APISIX's lists, by telling it which items came and went.
-- An item is never edited: a changed object is a new item.

local Follower = {}
Follower.__index = Follower

-- `index` has add(item) and remove(item). An object's old item is removed before its new one is added.
function Follower.new(list, index)
    return setmetatable({ list = list, index = index, seen = {} }, Follower)
end

local function add(self, item)
    self.seen[item] = true
    self.index:add(item)
end

local function remove(self, item)
    self.seen[item] = nil
    self.index:remove(item)
end

local function replay(self, changes)
    self.snapshot = nil
    for _, change in ipairs(changes) do
        if change.old and self.seen[change.old] then
            remove(self, change.old)
        end
        if change.new and not self.seen[change.new] then
            add(self, change.new)
        end
    end
end

local function elements_of(set)
    local array = {}
    for element in pairs(set) do
        array[#array + 1] = element
    end
    return array
end

-- For a list that keeps no log. Most items keep their place, and comparing places is far quicker than asking `seen`.
local function compare(self, items)
    local snapshot, left, arrived = self.snapshot or elements_of(self.seen), {}, {}
    for at = 1, math.max(#snapshot, #items) do
        local old, new = snapshot[at], items[at]
        if old ~= new then
            -- etcd mode leaves `false` where it deleted.
            if old then
                left[old] = true
            end
            if new then
                arrived[#arrived + 1] = new
            end
            snapshot[at] = new
        end
    end
    -- Unset meanwhile, so that after an error the next call goes by `seen`.
    self.snapshot = nil
    for _, item in ipairs(arrived) do
        left[item] = nil -- it only moved
    end
    for item in pairs(left) do
        remove(self, item)
    end
    for _, item in ipairs(arrived) do
        if not self.seen[item] then
            add(self, item)
        end
    end
    self.snapshot = snapshot
end

-- Returns whether the list has moved.
function Follower:catch_up()
    local list = self.list
    if list.conf_version == self.version then
        return false
    end
    local changes = self.version and list.changes_since and list:changes_since(self.version)
    if changes then
        replay(self, changes)
    else
        compare(self, list.values or {})
    end
    self.version = list.conf_version
    return true
end

return Follower
