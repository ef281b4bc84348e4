-- APISIX's whole-document protocol, on the module's store. Handlers return a status and a body.

local Batch = require("apisix_operator.delivery.batch")
local Follower = require("apisix_operator.delivery.follower")
local document = require("apisix_operator.delivery.document")
local internals = require("apisix_operator.internals.delivery")
local worker = require("apisix_operator.delivery.worker")
local writer = require("apisix_operator.delivery.writer")
local yaml = require("lyaml")

local json = internals.json()
local store, follower = worker.store, worker.follower

local _M = {}

local NO_MEMORY = "failed to save config to shared dict: no memory"

local function set_headers(state)
    ngx.header["X-Digest"] = state.digest
    ngx.header["X-Last-Modified"] = state.modified
end

local function is_yaml(media_type)
    return tostring(media_type):find("^application/yaml") ~= nil
end

-- A stock writer sends endpoints ahead of the rest. That does not finish a fill which deltas have left half done.
local function is_filled_by(versions, before)
    for section, version in pairs(versions) do
        if section ~= "upstreams" and version ~= (before.versions[section] or 0) then
            return true
        end
    end
    return before.filled or before.sequence == 0
end

-- A batch that is ready to commit; or nil, a status and a body.
local function stage(view, members, digest, fault_in, pace)
    local changes, versions = document.changes(members, view, fault_in, pace)
    if not changes then
        return nil, 400, { error_msg = versions }
    elseif changes.unencodable then
        return nil, 500, { "failed to encode json: " .. changes.unencodable }
    end
    local batch = Batch.new(store, view, pace)
    if #batch:stage(changes) > 0 then
        batch:abandon()
        return nil, 500, { NO_MEMORY }
    end
    batch.state.versions, batch.state.digest = versions, digest
    batch.state.filled = is_filled_by(versions, view.state)
    return batch
end

local function read_request(headers, pace)
    local text, unreadable = internals.request_body()
    if not text or text == "" then
        return nil, "invalid request body: " .. (unreadable or "empty request body")
    elseif is_yaml(headers["content-type"]) then
        local ok, value = pcall(yaml.load, text, { all = false })
        text = ok and type(value) == "table" and json.encode(value)
        if not text then
            return nil, "invalid request body: invalid yaml request body"
        end
    end
    return document.parse(text, pace)
end

function _M.PUT(headers, pace)
    local digest = headers["x-digest"]
    if not digest then
        return 400, { error_msg = "missing digest header" }
    elseif type(digest) ~= "string" or #digest > store.LONGEST_DIGEST then
        return 400, { error_msg = "send one digest header of at most " .. store.LONGEST_DIGEST .. " bytes" }
    end
    local members, fault = read_request(headers, pace)
    if not members then
        return 400, { error_msg = fault }
    end
    return writer.exclusively(pace, function()
        if digest == follower.state.digest then
            return 204
        end
        local batch, status, body = stage(follower, members, digest, internals.fault_in, pace)
        if not batch then
            return status, body
        end
        writer.commit(batch)
        set_headers(batch.state)
        return 202
    end)
end

function _M.GET(headers, pace)
    return writer.exclusively(pace, function()
        local pieces = document.pieces(follower, pace)
        set_headers(follower.state)
        if is_yaml(headers["accept"]) then
            ngx.header["Content-Type"] = "application/yaml"
            pieces = { yaml.dump({ json.decode(table.concat(pieces)) }):match("^%-%-%-%s*(.-)%s*%.%.%.%s*$") }
        end
        return 200, pieces
    end)
end

function _M.HEAD()
    set_headers(store:state())
    return 200
end

-- Opens the store, in the master. If a reload has just brought the module in, the dict holds a stock document, which
-- becomes the first batch.
function _M.open(epoch)
    local text = store.dict:get(internals.DOCUMENT_KEY)
    if not text then
        return store:open(epoch)
    end
    store.dict:flush_all()
    store.dict:flush_expired()
    store:open(epoch)
    local function nothing() end
    local view, members = Follower.new(store), assert(document.parse(text))
    view:catch_up()
    local digest = json.decode(members["X-Digest"]):sub(1, store.LONGEST_DIGEST)
    local batch, _, body = stage(view, members, digest, nothing, nothing)
    if not batch then
        return ngx.log(ngx.ERR, "apisix-operator: the stored configuration is dropped: ", body.error_msg or body[1])
    end
    batch.state.modified = tonumber(members["X-Last-Modified"])
    batch:commit()
end

return _M
