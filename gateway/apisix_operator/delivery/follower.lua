-- A process's view of the store: which object is in which slot, and APISIX's lists. It catches up in small steps that
-- change nothing visible, and then publishes them at once. Any request or timer may take the next step.

local records = require("apisix_operator.delivery.records")

local Follower = {}
Follower.__index = Follower

function Follower.new(store)
    return setmetatable({
        store = store,
        sequence = -1,
        -- The same, but -1 again while a list is unfilled.
        served = -1,
        -- By slot. Three arrays weigh less on the collector than a table for each object.
        sections = {},
        ids = {},
        borns = {},
        -- By section, then id.
        slots = {},
        lowest_free = 1,
        lists = {},
        -- Sections whose list is new, and lacks even what has not changed.
        unfilled = {},
        -- The catch-up that is under way.
        round = nil,
    }, Follower)
end

function Follower:attach(section, list)
    self.lists[section], self.unfilled[section], self.served, self.round = list, true, -1, nil
end

-- The record in a slot. Exact only while no batch has followed `self.sequence`.
function Follower:read(slot)
    return records.read(self.store.dict, slot, self.sequence)
end

function Follower:find(section, id)
    local slot = self.slots[section] and self.slots[section][id]
    return slot and self:read(slot), slot
end

function Follower:free_slots()
    while self.ids[self.lowest_free] do
        self.lowest_free = self.lowest_free + 1
    end
    local slot = self.lowest_free - 1
    return function()
        repeat
            slot = slot + 1
        until not self.ids[slot]
        return slot
    end
end

-- Sets out to look at the slots touched since batch `from`, or at all of them.
local function aim(self, round, from)
    round.state = self.store:state()
    round.slots = from >= 0 and self.store:touched(from, round.state.sequence)
    round.done, round.count = 0, round.slots and #round.slots or round.state.slots
    return round
end

local function stage_next(self, round)
    local state, done = round.state, round.done
    local slot = round.slots and round.slots[done + 1] or done + 1
    local record, staged = records.read(self.store.dict, slot, state.sequence), round.staged[slot]
    local born = record and record.born
    if born == self.borns[slot] and not (record and self.unfilled[record.section]) then
        round.staged[slot] = nil
    elseif not staged or staged.born ~= born then
        local list = record and self.lists[record.section]
        if list then
            record.item, record.size = list.make_item(record), #record.body
        end
        -- A plugin's check may yield, and another request take this step meanwhile.
        if round.state ~= state or round.done ~= done then
            return
        end
        round.staged[slot] = record or {}
        round.order[#round.order + 1] = not staged and slot or nil
    end
    round.done = done + 1
end

local function publish(self, round)
    local left = {}
    for slot in pairs(round.staged) do
        local section, id = self.sections[slot], self.ids[slot]
        if id then
            self.slots[section][id] = nil
            self.lowest_free = math.min(self.lowest_free, slot)
            left[#left + 1] = { section = section, id = id }
        end
    end
    for _, slot in ipairs(round.order) do
        local record = round.staged[slot]
        if record then
            round.staged[slot] = nil
            self.sections[slot], self.ids[slot], self.borns[slot] = record.section, record.id, record.born
            if record.id then
                self.slots[record.section] = self.slots[record.section] or {}
                self.slots[record.section][record.id] = slot
            end
            if record.item then
                self.lists[record.section]:put(record.id, record.item, record.size)
            end
        end
    end
    for _, object in ipairs(left) do
        if self.lists[object.section] and not self.slots[object.section][object.id] then
            self.lists[object.section]:remove(object.id)
        end
    end
    for _, list in pairs(self.lists) do
        list:seal(round.state.sequence)
    end
    self.state, self.sequence, self.served = round.state, round.state.sequence, round.state.sequence
    self.unfilled, self.round = {}, nil
end

-- Does one object's worth of work. True once there is none left.
function Follower:step()
    local round = self.round
    if not round then
        if self.served == self.store:head() then
            return true
        end
        self.round = aim(self, { staged = {}, order = {} }, self.served)
    elseif round.done < round.count then
        stage_next(self, round)
    elseif round.state.sequence ~= self.store:head() then
        -- A later batch may have freed what was to be read, but then it names those slots.
        aim(self, round, round.state.sequence)
    else
        publish(self, round)
        return true
    end
    return false
end

function Follower:catch_up(pace)
    while not self:step() do
        if pace then
            pace()
        end
    end
end

return Follower
