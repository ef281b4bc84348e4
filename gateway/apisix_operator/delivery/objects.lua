-- The two names of an object: the delta protocol's type, id and body, and the stock document's section and entry.

local internals = require("apisix_operator.internals.delivery")
local json_text = require("apisix_operator.delivery.json_text")

local json = internals.json()

local _M = {}

local FIELDS = { ['"id"'] = true, ['"modifiedIndex"'] = true }
local CONSUMER_FIELDS = { ['"id"'] = true, ['"modifiedIndex"'] = true, ['"username"'] = true }

-- Skips strings, words and numbers as JSON has them, and finds anything else but punctuation.
local ODD_TOKEN = [=[(?:"(?:[^"\\\x00-\x1f]++|\\.)*+"|true|false|null|]=]
    .. [=[-?(?:0|[1-9]\d*+)(?:\.\d++)?+(?:[eE][+-]?\d++)?+(?![\w.]))(*SKIP)(*FAIL)|[^ \t\r\n{}\[\],:]]=]

-- APISIX also decodes what is not JSON, such as 0x10 or a line break in a string. Kept as text, that would make every
-- later read unreadable.
function _M.is_standard(text)
    return not ngx.re.find(text, ODD_TOKEN, "jo")
end

-- Nil for an unknown type.
function _M.section_of(object_type)
    return object_type == "credentials" and "consumers" or internals.sections()[object_type] and object_type
end

function _M.type_of(section, id)
    return section == "consumers" and id:find("/credentials/", 1, true) and "credentials" or section
end

-- A record whose `fields` are empty has these.
local function plain_fields(section, id)
    return (_M.type_of(section, id) == "consumers" and '{"username":' or '{"id":') .. json.encode(id) .. "}"
end

function _M.entry_json(record)
    local fields = record.fields == "" and plain_fields(record.section, record.id) or record.fields
    return json_text.merge(fields, record.body)
end

-- What APISIX calls a decoded entry, if it has a name of its own.
function _M.id_of(entry)
    local id = entry.id or entry.username
    return id and tostring(id)
end

function _M.record_of(section, id, entry_json)
    local fields, body = json_text.partition(entry_json, section == "consumers" and CONSUMER_FIELDS or FIELDS)
    return { section = section, id = id, fields = fields == plain_fields(section, id) and "" or fields, body = body }
end

function _M.duplicate_message(section, id)
    local names = { consumers = "username", credentials = "credential id" }
    return ("found duplicate %s %s in %s"):format(names[_M.type_of(section, id)] or "id", id, section)
end

return _M
