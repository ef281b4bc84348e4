-- A stock document as changes to the store, and the store as a stock document. The messages are APISIX's.

local internals = require("apisix_operator.internals.delivery")
local json_text = require("apisix_operator.delivery.json_text")
local objects = require("apisix_operator.delivery.objects")
local records = require("apisix_operator.delivery.records")

local json = internals.json()

local _M = {}

local ENTRIES_A_PIECE = 200

local function malformed(text)
    local _, reason = json.decode(text)
    return nil, "invalid request body: " .. (reason or "it must be a JSON object")
end

-- The members of a document, with each section as a list of texts; or nil and what is wrong.
function _M.parse(text, pace)
    local members = json_text.members(json_text.split(text, 2, pace), json.decode)
    if not members then
        return malformed(text)
    end
    return members
end

-- Turns the entries of a section into records. Those that the store has as they are need no new check.
local function read_section(section, entries, follower, fault_in, pace)
    if type(entries) ~= "table" or (entries.names and entries[1]) then
        return nil, section .. " must be an array"
    end
    local sent = { ids = {} }
    for position, text in ipairs(entries) do
        local entry = json.decode(text)
        if not entry or text:sub(1, 1) ~= "{" then
            return malformed(text)
        end
        text = objects.is_standard(text) and text or json.encode(entry) or text
        local record = objects.record_of(section, objects.id_of(entry) or "arr_" .. position, text)
        if not records.same(follower:find(section, record.id), record) then
            local fault = fault_in(section, entry)
            if fault then
                return nil, fault
            end
            sent[#sent + 1] = record
            sent.unencodable = sent.unencodable or select(2, json.encode(entry))
        end
        if sent.ids[record.id] then
            return nil, objects.duplicate_message(section, record.id)
        end
        sent.ids[record.id] = true
        pace()
    end
    return sent
end

local function version_of(text, name, stored)
    local version = text == nil and stored + 1 or type(text) == "string" and json.decode(text)
    if type(version) ~= "number" or not json.encode(version) then
        return nil, name .. " must be a number"
    elseif version < stored then
        return nil, name .. " must be greater than or equal to (" .. stored .. ")"
    end
    return version
end

-- The changes that give the store this document's content, and the new versions; or nil and what is wrong. A section
-- whose version is repeated stays as it is.
function _M.changes(members, follower, fault_in, pace)
    local changes, versions = {}, {}
    for section, version_name in pairs(internals.sections()) do
        local stored = follower.state.versions[section] or 0
        local sent, fault = read_section(section, members[section] or {}, follower, fault_in, pace)
        if sent then
            versions[section], fault = version_of(members[version_name], version_name, stored)
        end
        if fault then
            return nil, fault
        end
        if versions[section] ~= stored then
            -- Stock APISIX fails only on what it would store. A writer so keeps a push from a gateway that restarted.
            changes.unencodable = changes.unencodable or sent.unencodable
            table.move(sent, 1, #sent, #changes + 1, changes)
            for id in pairs(follower.slots[section] or {}) do
                changes[#changes + 1] = not sent.ids[id] and { section = section, id = id } or nil
                pace()
            end
        end
    end
    return changes, versions
end

local function add_section(pieces, section, follower, pace)
    local opening, entries = ',"' .. section .. '":[', {}
    local function flush()
        pieces[#pieces + 1] = opening .. table.concat(entries, ",")
        opening, entries = ",", {}
    end
    for slot = 1, follower.state.slots do
        if follower.sections[slot] == section then
            if #entries == ENTRIES_A_PIECE then
                flush()
            end
            entries[#entries + 1] = objects.entry_json(follower:read(slot))
            pace()
        end
    end
    flush()
    pieces[#pieces + 1] = "]"
end

-- The document, as pieces of text. The caller holds the lock.
function _M.pieces(follower, pace)
    local state = follower.state
    local head = { ["X-Digest"] = state.digest, ["X-Last-Modified"] = state.modified }
    for section, version_name in pairs(internals.sections()) do
        head[version_name] = state.versions[section] or 0
    end
    local pieces = { json.encode(head):sub(1, -2) }
    for section, slots in pairs(follower.slots) do
        if next(slots) then
            add_section(pieces, section, follower, pace)
        end
    end
    pieces[#pieces + 1] = "}"
    return pieces
end

return _M
