-- Writes a batch, under the lock. New records go to free slots, where readers ignore them until the head moves, and old
-- ones are freed after that. So a writer that stops anywhere leaves all of its batch or none.

local records = require("apisix_operator.delivery.records")

local Batch = {}
Batch.__index = Batch

-- The share of the dict that growth leaves free, for the log and for new versions beside old ones.
local RESERVE = 1 / 8

-- `follower` must be caught up. `state` is that of the next batch, for the caller to complete.
function Batch.new(store, follower, pace)
    local state = store:state()
    state.sequence = state.sequence + 1
    return setmetatable({
        store = store,
        follower = follower,
        pace = pace,
        state = state,
        next_free = follower:free_slots(),
        added = {},
        ended = {},
        -- The sections in which something differs.
        changed = {},
        -- What the batch has freed may be spent again, however full the store is.
        freed = 0,
    }, Batch)
end

local function add(self, record, growth)
    local dict, state = self.store.dict, self.state
    local kept = self.store.capacity * (record.reserve and RESERVE / 2 or RESERVE)
    local grows = growth > self.freed
    if grows and state.used + growth > self.store.capacity - kept then
        return false
    end
    local slot, free_before = self.next_free(), dict:free_space()
    if not records.add(dict, slot, record, state.sequence) then
        return false
    end
    -- Pages that are partly used can exhaust the dict before the count of bytes says so.
    if grows and dict:free_space() < math.min(free_before, kept / 2) then
        records.free(dict, slot)
        return false
    end
    self.added[#self.added + 1] = slot
    state.slots = math.max(state.slots, slot)
    return true
end

local function stage(self, change)
    local old, old_slot = self.follower:find(change.section, change.id)
    if records.same(old, change) or not (old or change.body) then
        return true
    end
    local growth = (change.body and records.cost(change) or 0) - (old and records.cost(old) or 0)
    if change.body and not add(self, change, growth) then
        return false
    end
    self.ended[#self.ended + 1] = old_slot
    self.state.used = self.state.used + growth
    self.freed = math.max(0, self.freed - growth)
    self.changed[change.section] = true
    return true
end

-- Takes `{ section, id, body?, fields?, reserve? }`, each object at most once. Returns those that do not fit.
function Batch:stage(changes)
    local unfit = {}
    for _, deleting in ipairs({ true, false }) do
        for _, change in ipairs(changes) do
            if (change.body == nil) == deleting and not stage(self, change) then
                unfit[#unfit + 1] = change
            end
            self.pace()
        end
    end
    return unfit
end

local function free(self, slots)
    for _, slot in ipairs(slots) do
        records.free(self.store.dict, slot)
        self.pace()
    end
end

function Batch:abandon()
    free(self, self.added)
end

function Batch:commit()
    local store, sequence, touched = self.store, self.state.sequence, {}
    for position, slot in ipairs(self.ended) do
        records.mark_ended(store.dict, slot, sequence)
        touched[position] = slot
        self.pace()
    end
    for _, slot in ipairs(self.added) do
        touched[#touched + 1] = slot
    end
    store:log(sequence, touched)
    store:set_state(self.state)
    -- A worker's stream side can call it ready before its http side has the batch, so no request may miss this one.
    if self.state.filled and not self.follower.state.filled then
        store:set_due(sequence)
    end
    store:set_head(sequence)
    free(self, self.ended)
end

-- Finishes the work of a writer that stopped midway.
function Batch.recover(store, pace)
    local head = store:head()
    store:unlog(head + 1)
    records.sweep(store.dict, head, pace)
    store:set_due(head)
end

return Batch
