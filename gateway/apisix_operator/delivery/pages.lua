-- The delta protocol's GET. The cursor is a slot, so any worker can give the next page.

local delta = require("apisix_operator.delivery.delta")
local internals = require("apisix_operator.internals.delivery")
local objects = require("apisix_operator.delivery.objects")
local worker = require("apisix_operator.delivery.worker")

local json = internals.json()
local follower = worker.follower

local MOST_OBJECTS = 500
local MOST_BYTES = 256 * 1024

-- Nil if a batch came in between.
local function page(wanted, after)
    local parts, bytes, last = {}, 0, follower.state.slots
    local section, slot = wanted and objects.section_of(wanted), after
    while slot < last and #parts < MOST_OBJECTS and bytes < MOST_BYTES do
        slot = slot + 1
        local found = follower.sections[slot]
        local object_type = found and found == (section or found) and objects.type_of(found, follower.ids[slot])
        local record = object_type and object_type == (wanted or object_type) and follower:read(slot)
        if record then
            parts[#parts + 1] = ('{"type":"%s","id":%s,"body":%s}')
                :format(object_type, json.encode(record.id), record.body)
            bytes = bytes + #record.body
        end
    end
    if worker.store:head() == follower.sequence then
        return '{"objects":[' .. table.concat(parts, ",") .. (slot < last and '],"next":"' .. slot .. '"}' or "]}")
    end
end

return function(_, pace)
    local query = ngx.req.get_uri_args()
    if query.type and not objects.section_of(query.type) then
        return 400, { error_msg = "type must name one type of object, such as routes" }
    elseif query.after and not tostring(query.after):find("^%d+$") then
        return 400, { error_msg = "after must be the value of next in the page before" }
    end
    local text
    repeat
        follower:catch_up(pace)
        text = page(query.type, tonumber(query.after) or 0)
    until text
    delta.set_headers(follower.state)
    return 200, { text }
end
