-- The delta protocol's GET. The cursor is a slot, so any worker can give the next page.

local delta = require("apisix_operator.delivery.delta")
local internals = require("apisix_operator.internals.delivery")
local objects = require("apisix_operator.delivery.objects")
local worker = require("apisix_operator.delivery.worker")

local json = internals.json()
local follower = worker.follower

local MOST_OBJECTS = 500
local MOST_BYTES = 256 * 1024

local function type_in(slot, wanted_section)
    local section = follower.sections[slot]
    return section and section == (wanted_section or section) and objects.type_of(section, follower.ids[slot])
end

-- A page holds only what is so as of `state`, and therefore ends early if a batch comes in between.
local function page(state, wanted, after, pace)
    local parts, bytes, section = {}, 0, wanted and objects.section_of(wanted)
    local ending = "]}"
    for slot = after + 1, state.slots do
        local object_type = type_in(slot, section)
        if object_type and object_type == (wanted or object_type) then
            local record = follower:read(slot)
            pace()
            if #parts == MOST_OBJECTS or bytes > MOST_BYTES or worker.store:head() ~= state.sequence then
                ending = ('],"next":"%d"}'):format(slot - 1)
                break
            end
            parts[#parts + 1] = ('{"type":"%s","id":%s,"body":%s}')
                :format(object_type, json.encode(record.id), record.body)
            bytes = bytes + #record.body
        end
    end
    return { '{"objects":[', table.concat(parts, ","), ending }
end

return function(_, pace)
    local query = ngx.req.get_uri_args()
    if query.type and not objects.section_of(query.type) then
        return 400, { error_msg = "type must name one type of object, such as routes" }
    elseif query.after and not tostring(query.after):find("^%d+$") then
        return 400, { error_msg = "after must be the value of next in the page before" }
    end
    follower:catch_up(pace)
    delta.set_headers(follower.state)
    return 200, page(follower.state, query.type, tonumber(query.after) or 0, pace)
end
