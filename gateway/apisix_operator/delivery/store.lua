-- The layout of the shared dict (see gateway/README.md). Nothing here evicts, and what a write must be able to change
-- in a full dict keeps its size, which nginx overwrites in place.

local Store = {}
Store.__index = Store

local LOG_LENGTH = 128
local STATE_SIZE = 3900
Store.LONGEST_DIGEST = 2048

function Store.new(dict)
    return setmetatable({ dict = dict, capacity = dict:capacity() }, Store)
end

-- Starts an empty store, unless a reload has kept one.
function Store:open(epoch)
    if self:head() then
        return
    end
    for sequence = 1, 0, -1 do
        self:set_state({ sequence = sequence, epoch = epoch, slots = 0, used = 0, filled = false, versions = {} })
    end
    self:set_due(0)
    self:set_head(0)
end

-- The number of the last batch. Setting it is what commits one.
function Store:head()
    return (self.dict:get("head"))
end

function Store:set_head(sequence)
    assert(self.dict:safe_set("head", sequence))
end

-- The number of the last batch that no request may miss.
function Store:due()
    return (self.dict:get("due"))
end

function Store:set_due(sequence)
    assert(self.dict:safe_set("due", sequence))
end

function Store:set_state(state)
    local versions = {}
    for section, version in pairs(state.versions) do
        versions[#versions + 1] = ("%s=%.14g"):format(section, version)
    end
    local text = ("%d %s %d %d %s %d %s\n%s\n"):format(state.sequence, state.epoch, state.slots, state.used,
        state.filled, state.modified or 0, table.concat(versions, " "), state.digest or "")
    assert(self.dict:safe_set("state:" .. state.sequence % 2, text .. (" "):rep(STATE_SIZE - #text)))
end

-- What holds for the store as a whole, as of the last batch.
function Store:state()
    local head = self:head()
    local sequence, epoch, slots, used, filled, modified, versions, digest =
        self.dict:get("state:" .. head % 2):match("^(%d+) (%S+) (%d+) (%d+) (%a+) (%d+) ([^\n]*)\n([^\n]*)")
    if tonumber(sequence) ~= head then
        return self:state()
    end
    local state = { sequence = head, epoch = epoch, slots = tonumber(slots), used = tonumber(used), versions = {} }
    state.filled = filled == "true"
    if head > 0 then
        state.digest, state.modified = digest, tonumber(modified)
    end
    for section, version in versions:gmatch("(%S+)=(%S+)") do
        state.versions[section] = tonumber(version)
    end
    return state
end

-- Notes the slots that a batch touched, as runs. A worker that finds no entry looks at every slot, so one that is too
-- long, or finds no room, is left out.
function Store:log(sequence, slots)
    table.sort(slots)
    local runs, first = {}, slots[1]
    for position, slot in ipairs(slots) do
        if slots[position + 1] ~= slot + 1 then
            runs[#runs + 1] = first == slot and slot or first .. "-" .. slot
            first = slots[position + 1]
        end
    end
    local text = table.concat(runs, " ")
    self:unlog(sequence - LOG_LENGTH)
    if #text <= self.capacity / 64 / LOG_LENGTH then
        self.dict:safe_set("log:" .. sequence, text)
    end
end

function Store:unlog(sequence)
    self.dict:delete("log:" .. sequence)
end

-- The slots touched after batch `from` and up to batch `to`, or nil if the log cannot tell.
function Store:touched(from, to)
    local slots = {}
    for sequence = from + 1, to do
        local text = self.dict:get("log:" .. sequence)
        if not text then
            return nil
        end
        for first, last in text:gmatch("(%d+)-?(%d*)") do
            for slot = tonumber(first), tonumber(last) or tonumber(first) do
                slots[#slots + 1] = slot
            end
        end
    end
    return slots
end

return Store
