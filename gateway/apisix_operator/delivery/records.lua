-- A record is one version of an object, in a numbered slot of the shared dict:
--   { section, id, body, fields, born }
-- `body` is JSON text, `fields` is the JSON of what a stock writer sent beside it (id and modifiedIndex) or "", and
-- `born` is the batch that wrote it. The batch that ends it marks it in the dict's flags, which takes no memory.

local _M = {}

local PAGE = 4096
local ENTRY_OVERHEAD = 68 + #"slot:1000000"

local function key_of(slot)
    return "slot:" .. slot
end

local function mark_of(sequence)
    return sequence % 2 ^ 30 + 1
end

-- `born` has a fixed width, so that an object does not grow by being written again.
local function header_of(record, born)
    return ("%012d %s %d %d "):format(born, record.section, #record.id, #record.fields)
end

-- The bytes that nginx's allocator spends on a record: a power of two, or whole pages.
function _M.cost(record)
    local size = ENTRY_OVERHEAD + #header_of(record, 0) + #record.id + #record.fields + #record.body
    if size > PAGE / 2 then
        return math.ceil(size / PAGE) * PAGE
    end
    local cost = 128
    while cost < size do
        cost = cost * 2
    end
    return cost
end

-- The record that the slot holds as of a batch, if any. Exact only while that batch is the last.
function _M.read(dict, slot, sequence)
    local text, mark = dict:get(key_of(slot))
    if not text or mark == mark_of(sequence) then
        return nil
    end
    local born, section, id_size, fields_size, id_at = text:match("^(%d+) (%S+) (%d+) (%d+) ()")
    born = tonumber(born)
    if born > sequence then
        return nil
    end
    local fields_at = id_at + tonumber(id_size)
    local body_at = fields_at + tonumber(fields_size)
    return {
        section = section,
        id = text:sub(id_at, fields_at - 1),
        fields = text:sub(fields_at, body_at - 1),
        body = text:sub(body_at),
        born = born,
    }
end

function _M.same(a, b)
    return a ~= nil and a.body == b.body and a.fields == b.fields
end

-- False if there is no room.
function _M.add(dict, slot, record, sequence)
    return dict:safe_set(key_of(slot), header_of(record, sequence) .. record.id .. record.fields .. record.body)
end

function _M.mark_ended(dict, slot, sequence)
    assert(dict:safe_set(key_of(slot), dict:get(key_of(slot)), 0, mark_of(sequence)))
end

function _M.free(dict, slot)
    dict:delete(key_of(slot))
end

-- After an interrupted write: frees what is not there as of the last batch, and unmarks the rest.
function _M.sweep(dict, sequence, pace)
    for _, key in ipairs(dict:get_keys(0)) do
        local slot = key:match("^slot:(%d+)$")
        if slot and not _M.read(dict, slot, sequence) then
            dict:delete(key)
        elseif slot then
            local text, mark = dict:get(key)
            if mark then
                assert(dict:safe_set(key, text))
            end
        end
        pace()
    end
end

return _M
