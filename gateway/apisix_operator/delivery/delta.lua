-- The delta protocol's HEAD and PUT. Handlers return a status and a body.

local Batch = require("apisix_operator.delivery.batch")
local internals = require("apisix_operator.internals.delivery")
local json_text = require("apisix_operator.delivery.json_text")
local objects = require("apisix_operator.delivery.objects")
local worker = require("apisix_operator.delivery.worker")
local writer = require("apisix_operator.delivery.writer")

local json = internals.json()

local _M = {}

local FLAG = { ["true"] = true, ["false"] = true }
local REQUEST_FIELDS = { changes = true, atomic = FLAG, filled = FLAG }
local CHANGE_FIELDS = { type = true, id = true, body = true, reserve = FLAG }

local function token_of(state)
    return ("%s-%d"):format(state.epoch, state.sequence)
end

function _M.set_headers(state)
    ngx.header["X-Sequence"] = token_of(state)
    ngx.header["X-Filled"] = tostring(state.filled)
end

local function members_of(node, known)
    local members = json_text.members(node, json.decode)
    if not members then
        return nil, "it must be a JSON object"
    end
    for name, value in pairs(members) do
        if not known[name] then
            return nil, "unknown field " .. name
        elseif known[name] == FLAG and not FLAG[value] then
            return nil, name .. " must be true or false"
        end
    end
    return members
end

-- A change as the store takes it, or nil and what is wrong.
local function read_change(node, seen)
    local members, fault = members_of(node, CHANGE_FIELDS)
    if not members then
        return nil, fault
    end
    local object_type, id = json.decode(members.type or "null"), json.decode(members.id or "null")
    local section = objects.section_of(object_type)
    if not section then
        return nil, "unknown type " .. (members.type or "null")
    elseif type(id) ~= "string" or id == "" then
        return nil, "id must be a string that is not empty"
    elseif objects.type_of(section, id) ~= object_type then
        return nil, "the id of a credential, and of no consumer, is <username>/credentials/<name>"
    elseif seen[section .. "/" .. id] then
        return nil, objects.duplicate_message(section, id)
    end
    seen[section .. "/" .. id] = true
    local change = { section = section, id = id, fields = "", body = members.body, reserve = members.reserve == "true" }
    if not change.body then
        return change
    elseif change.body:sub(1, 1) ~= "{" then
        return nil, "body must be a JSON object; leave it out to delete"
    end
    local entry, malformed = json.decode(objects.entry_json(change))
    if not entry or not objects.is_standard(change.body) then
        return nil, "invalid request body: " .. (malformed or "a string or a number is not written as JSON has it")
    elseif objects.id_of(entry) ~= id then
        return nil, "the body has another id; leave it out"
    end
    fault = internals.fault_in(section, entry)
    return not fault and change or nil, fault
end

local function write(request, pace)
    local changes, refused, seen = {}, setmetatable({}, json.array_mt), {}
    for position, node in ipairs(request.changes) do
        local change, fault = read_change(node, seen)
        if change then
            change.index = position - 1
            changes[#changes + 1] = change
        else
            refused[#refused + 1] = { index = position - 1, reason = "invalid", message = fault }
        end
        pace()
    end
    local batch = Batch.new(worker.store, worker.follower, pace)
    local unfit, state = batch:stage(changes), batch.state
    local full = ("it does not fit the gateway's store of %d bytes; raise the size of standalone-config")
        :format(worker.store.capacity)
    for _, change in ipairs(unfit) do
        refused[#refused + 1] = { index = change.index, reason = "full", message = full }
    end
    table.sort(refused, function(a, b)
        return a.index < b.index
    end)

    local fills = request.filled == "true" and not state.filled
    if (request.atomic == "true" and #refused > 0) or (#unfit == #changes and not fills) then
        batch:abandon()
        return refused
    end
    -- These are how a stock writer notices the batch.
    state.digest = token_of(state)
    for section in pairs(batch.changed) do
        state.versions[section] = (state.versions[section] or 0) + 1
    end
    state.filled = state.filled or fills
    writer.commit(batch)
    return refused
end

function _M.PUT(headers, pace)
    if headers["x-digest"] or not headers["x-sequence"] then
        return 400, { error_msg = "a delta needs the header X-Sequence, and must not have X-Digest" }
    end
    local request, fault = members_of(json_text.split(internals.request_body() or "", 3, pace), REQUEST_FIELDS)
    if not request or not json_text.is_array(request.changes) then
        return 400, { error_msg = "invalid request body: " .. (fault or "changes must be an array") }
    end
    return writer.exclusively(pace, function()
        if headers["x-sequence"] ~= token_of(worker.follower.state) then
            _M.set_headers(worker.follower.state)
            return 409, { error_msg = "the configuration has changed since that X-Sequence; read it again" }
        end
        local refused = write(request, pace)
        _M.set_headers(worker.follower.state)
        return 200, { refused = refused }
    end)
end

function _M.HEAD()
    return 200
end

return _M
